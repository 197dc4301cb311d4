"""Sweeps in real processes: local workers and a Dask cluster, crashed and interrupted."""

import os
import signal
import socket
import subprocess
import sys
import time

import pandas as pd
import pytest

import floes
from floes import Case
from floes.store.lock import locked
from floes.sweeps import job, member_folder, pools, run_members, running

distributed = pytest.importorskip("distributed")
dask = pytest.importorskip("dask")
psutil = pytest.importorskip("psutil")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="these tests send POSIX signals")

CASE = Case(
    n_floes=8, area_fraction=0.4, sizes={"radius": 500}, dt=1800, spin_up="6h", duration="2d"
)
VARY = {"restitution": [0.1, 0.5]}
CASES = [CASE.replace(restitution=r, seed=seed) for r in VARY["restitution"] for seed in (0, 1)]


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    """The folder of an unbroken sweep on local workers."""
    folder = tmp_path_factory.mktemp("local")
    floes.sweep(CASE, VARY, seeds=2, folder=folder, workers=1)
    return folder


def assert_same_tables(first, second):
    for name in ("sweep.csv", "members.csv"):
        assert (first / name).read_text() == (second / name).read_text()
    assert pd.read_csv(first / "sweep.csv")["n_seeds"].tolist() == [2, 2]


def kill_the_worker_of(victim, monkeypatch, *, always=False):
    """Make the worker that starts this case die of SIGKILL halfway through it."""
    victim = victim.model_dump()

    def progress(done, total):
        if done > total / 2:
            os.kill(os.getpid(), signal.SIGKILL)

    def complete(case, folder, *rest):
        if case.model_dump() == victim and (always or not folder.exists()):
            floes.run(case, folder, overwrite=True, progress=progress)
        return job.complete(case, folder, *rest)

    monkeypatch.setattr(running, "complete", complete)


@pytest.fixture(autouse=True)
def _wait_for_restarts():
    # By default a local cluster gives up on a worker that is not back 15 s after it died.
    with dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}):
        yield


def cluster_of(n_workers, folder, **options):
    return distributed.LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=folder,
        **options,
    )


def test_a_crashed_worker_costs_only_its_own_member(tmp_path, monkeypatch):
    kill_the_worker_of(CASES[1], monkeypatch)
    members = run_members(CASES[:3], tmp_path, workers=2)
    assert [member.error is None for member in members] == [True, False, True]
    assert "crashed" in members[1].error


def test_dask_gives_the_local_tables_though_a_worker_is_killed(local, tmp_path, monkeypatch):
    def process_ids():
        return set(client.run(os.getpid).values())

    kill_the_worker_of(CASES[1], monkeypatch)
    with cluster_of(2, tmp_path / "dask") as cluster, distributed.Client(cluster) as client:
        before = process_ids()
        floes.sweep(CASE, VARY, seeds=2, folder=tmp_path, scheduler=cluster.scheduler_address)
        assert len(before - process_ids()) == 1
    assert_same_tables(local, tmp_path)


@pytest.mark.validation
def test_a_member_that_kills_every_dask_worker_fails_alone(tmp_path, monkeypatch):
    kill_the_worker_of(CASES[0], monkeypatch, always=True)
    with cluster_of(1, tmp_path / "dask") as cluster:
        members = run_members(CASES, tmp_path / "runs", scheduler=cluster)
    assert [member.error is None for member in members] == [False, True, True, True]


def test_a_cluster_with_no_workers_is_waited_for_and_the_user_told(tmp_path, monkeypatch):
    def log(line):
        lines.append(line)
        if "no workers" in line:
            cluster.scale(1)

    monkeypatch.setattr(running, "RETRY_SECONDS", 0.05)
    lines = []
    with cluster_of(0, tmp_path / "dask", processes=False) as cluster:
        run_members([CASE], tmp_path / "runs", scheduler=cluster, log=log)
    assert lines[1:] == [
        "The Dask scheduler has no workers; waiting for some.",
        "[1/1] seed=0: done",
    ]


def test_an_unreachable_scheduler_is_a_clear_error(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(pools, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        result = cli("sweep", "--scheduler", address, "-o", tmp_path)
    assert result.code == 1
    assert f"cannot reach a Dask scheduler at {address}" in result.err


@pytest.mark.parametrize("address", ["", "pigeon://127.0.0.1:1", "tcp://127.0.0.1:port"])
def test_a_malformed_address_is_refused_before_any_client_is_made(
    cli, tmp_path, monkeypatch, address
):
    monkeypatch.setattr(distributed.Client, "start", lambda *_, **__: pytest.fail("it connected"))
    result = cli("sweep", "--scheduler", address, "-o", tmp_path)
    assert result.code == 1
    assert "tcp://HOST:8786" in result.err


def test_a_worker_that_cannot_see_the_store_or_has_another_version_refuses(tmp_path):
    unseen = job.complete(CASE, tmp_path / "elsewhere" / "member", floes.__version__)
    assert "shared file system" in unseen.error
    assert "the sweep has 0.0" in job.complete(CASE, tmp_path / "member", "0.0").error
    assert not any(tmp_path.iterdir())


def interrupt(command, folder, after, send):
    """Stop a sweep once it has logged ``after``, and wait until all its processes have ended."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "start_new_session": True}
    # A shell that runs the tests in the background passes Ctrl-C down as ignored.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen([sys.executable, *command], cwd=folder, text=True, **options) as process:
        seen = []
        while not seen or after not in seen[-1]:
            seen.append(process.stdout.readline())
            assert seen[-1], "".join(seen)
        children = psutil.Process(process.pid).children(recursive=True)
        assert children
        send(process.pid)
        process.wait(60)
        deadline = time.monotonic() + 60
        while (alive := list(filter(is_alive, children))) and time.monotonic() < deadline:
            time.sleep(0.05)
        for orphan in alive:
            orphan.kill()
        assert not alive
        return process.returncode, "".join(seen) + process.stdout.read()


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_an_interrupted_sweep_leaves_no_worker_and_repeats_no_member(local, tmp_path, cli):
    def finished_files():
        folders = [path.parent for path in tmp_path.glob("runs/*/summary.json")]
        files = [path for folder in folders for path in folder.rglob("[!.]*")]
        return {path: path.stat().st_mtime_ns for path in files}

    CASE.save(tmp_path / "case.toml")
    flags = [tmp_path / "case.toml", "--vary", "restitution=0.1,0.5", "--seeds", "2"]
    flags += ["--workers", "1", "-o", tmp_path]
    (tmp_path / "script.py").write_text(
        "import floes\n"  # With no __main__ guard, and no handler of SIGTERM.
        f"floes.sweep(floes.Case.load('case.toml'), {VARY}, seeds=2, folder='.', workers=1,\n"
        "    log=lambda line: print(line, flush=True))\n"
    )
    last = member_folder(tmp_path / "runs", CASES[-1])
    last.mkdir(parents=True)
    with locked(last):  # So that the sweep cannot end before the signal lands.
        command = ["-m", "floes", "sweep", *flags]
        code, text = interrupt(
            command, tmp_path, "[1/4]", lambda pid: os.killpg(pid, signal.SIGINT)
        )
        assert code == 130
        assert "carry on" in text
        assert "Traceback" not in text
        first = finished_files()
        code, text = interrupt(["script.py"], tmp_path, "waiting", lambda pid: os.kill(pid, 15))
        assert code == -signal.SIGTERM
        assert "[1/4] restitution=0.1 seed=0: reused" in text
        second = finished_files()
    result = cli("sweep", *flags)
    assert (result.code, result.err.count("reused"), result.err.count("done")) == (0, 3, 1)
    assert {}.items() < first.items() <= second.items() < finished_files().items()
    assert_same_tables(local, tmp_path)
