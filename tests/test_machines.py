"""Odd paths, code pages, file systems and installations."""

import errno
import fcntl
import io
import os
import resource
import shutil
import subprocess
import sys
import tomllib
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path

import pytest
from builders import SIX_STEPS as CASE
from builders import made_up_iabp_folder
from faults import before_each_write, failing, visible_files
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import floes
from floes import Case
from floes.cli import COMMANDS
from floes.store.export import export
from floes.store.lock import locked
from floes.sweeps import member_folder, run_members, running

ROOT = Path(__file__).parents[1]


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CASE.save("tiny.toml")


def test_a_folder_may_have_a_colon_in_its_name(cli, blank_figures):
    made_up_iabp_folder(Path("iabp"))
    for command in (
        "run tiny.toml -o run-12:00",
        "resume run-12:00 --duration 8h",
        "export run-12:00 out-12:00/a.nc",
        "buoys iabp -o buoys-12:00",
        "compare run-12:00 buoys-12:00",
    ):
        result = cli(*command.split())
        assert result.code == 0, result.err


def test_a_tilde_is_the_home_folder(cli, tmp_path, monkeypatch, inline_sweeps):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    floes.run(CASE, "~/a", analyze=False)
    floes.resume("~/a", duration="8h", analyze=False)
    floes.analyze("~/a", figure=False)
    export("~/a", "~/a.csv")
    (tmp_path / "home/field.csv").write_text("x,y,radius\n500,500,300\n")
    CASE.replace(sizes={"file": "~/field.csv", "box": 2000}).save("~/a.toml")
    assert floes.sweep(Case.load("~/a.toml"), seeds=1, folder="~/b", store="~/c")["n_seeds"][0] == 1
    assert cli("sweep", "~/a.toml", "--seeds=1", "--output=~/d", "--store=~/c").code == 0
    made_up_iabp_folder(tmp_path / "home/iabp")
    assert floes.observations.read_buoys("~/iabp").tracks["buoy"].nunique() == 3
    assert sorted(os.listdir()) == ["home", "tiny.toml"]  # noqa: PTH208


@pytest.mark.parametrize("name", [".DS_Store", "Thumbs.db", "desktop.ini"])
def test_a_folder_that_looks_empty_is_accepted(name):
    Path("run").mkdir()
    Path("run", name).write_text("the system's")
    assert floes.run(CASE, "run", analyze=False).finished
    assert Path("run", name).exists()


@pytest.mark.parametrize("encoding", ["cp932", "cp1250", "ascii"])
def test_output_is_spelt_out_where_the_code_page_lacks_a_sign(cli, monkeypatch, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        assert [cli(*words).code for words in (["theory"], ["study"], ["run", "--help"])] == [0] * 3
    stream.flush()
    printed = stream.buffer.getvalue().decode(encoding)
    assert "m2/s" in printed
    assert ("φ" if encoding == "cp932" else "phi") in printed


def test_help_shows_no_value_after_a_flag(cli):
    for words in ([], *([name.replace("_", "-")] for name in COMMANDS)):
        shown = cli(*words, "--help").out
        assert "--help" in shown
        assert "bool" not in shown.lower()


@pytest.mark.parametrize(
    ("platform", "typed"), [("linux", "'my runs/a'"), ("win32", '"my runs/a"')]
)
def test_a_hint_quotes_its_path_for_the_systems_shell(monkeypatch, platform, typed):
    def stop(done, total):
        monkeypatch.setattr(sys, "platform", platform)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stopped:
        floes.run(CASE, "my runs/a", progress=stop)
    monkeypatch.undo()
    assert stopped.value.__notes__[0].endswith(f"floes resume {typed}")


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK])
def test_without_flock_a_marker_left_by_a_killed_job_is_named(monkeypatch, inline_sweeps, number):
    def flock(*_):
        raise OSError(number, os.strerror(number))

    def log(line):
        assert "waiting" not in line

    floes.run(CASE, "elsewhere", analyze=False)
    monkeypatch.setattr(fcntl, "flock", flock)
    assert floes.resume("elsewhere", duration="7h", analyze=False).finished
    folder = member_folder("store", CASE)
    folder.mkdir(parents=True)
    with locked(folder):
        (marker,) = folder.iterdir()
    marker.write_text("1\nanother-node\n")
    (member,) = run_members([CASE], "store", log=log)
    assert f"remove the file {marker}" in member.error
    marker.unlink()
    assert run_members([CASE], "store")[0].error is None


def test_a_sweep_gives_up_on_a_holder_that_writes_nothing(monkeypatch, inline_sweeps):
    monkeypatch.setattr(running, "STALL_SECONDS", 0.02)
    folder = member_folder("store", CASE)
    folder.mkdir(parents=True)
    with locked(folder):
        assert "has written nothing" in run_members([CASE], "store")[0].error


@contextmanager
def files_limited_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize(
    ("command", "size"),
    [
        ("export RUN a.nc", 0),
        ("export RUN a.nc", 200_000),
        ("view RUN --size 640x480 --screenshot a.png", 2000),
        ("view RUN --size 640x480 --fps 1 --record a.gif", 2000),
    ],
)
def test_a_failed_write_gives_its_true_cause(cli, small_run, command, size):
    words = [small_run.path if word == "RUN" else word for word in command.split()]
    with files_limited_to(size):
        result = cli(*words)
    assert (result.code, f"cannot write {words[-1]}: File too large" in result.err) == (1, True)
    assert os.listdir() == ["tiny.toml"]  # noqa: PTH208


def test_a_read_only_run_gets_a_plain_error(cli, tmp_path):
    floes.run(CASE, "run", analyze=False)
    before = visible_files(Path("run"))
    for command in ("resume run --duration 8h", "run tiny.toml -o run --overwrite", "analyze run"):
        # Permissions do not bind root, so the refusal is injected.
        refuse = failing(0, lambda: PermissionError(errno.EACCES, "Permission denied", "run/a"))
        with before_each_write(tmp_path / "run", refuse):
            result = cli(*command.split())
        assert (result.code, "cannot write" in result.err) == (1, True), result.err
        assert "run: Permission denied" in result.err
    assert visible_files(Path("run")) == before


def modules_outside_a_core_install():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    core, waiting = {"floes"}, list(project["dependencies"])
    while waiting:
        wanted = Requirement(waiting.pop())
        name = canonicalize_name(wanted.name)
        if name not in core and (not wanted.marker or wanted.marker.evaluate({"extra": ""})):
            core.add(name)
            waiting += metadata.requires(name) or []
    owners = metadata.packages_distributions()
    return {name for name in owners if core.isdisjoint(map(canonicalize_name, owners[name]))}


def test_the_core_packages_alone_run_and_sweep_with_no_other_program():
    hidden = modules_outside_a_core_install() - sys.stdlib_module_names
    assert {"pytest", "netCDF4"} <= hidden
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(
        f"import sys\nsys.modules.update(dict.fromkeys({hidden} - sys.modules.keys()))"
    )
    bare = os.environ | {"PATH": "", "PYTHONPATH": str(Path("site").absolute())}
    for words in (["run", "-o", "a"], ["sweep", "--seeds", "1", "-o", "b"]):
        command = [sys.executable, "-m", "floes", *words, "tiny.toml"]
        result = subprocess.run(command, env=bare, capture_output=True, text=True, timeout=300)
        assert result.returncode == 0, result.stderr
    assert Path("a/report.png").exists()
    assert Path("b/sweep.csv").exists()


@pytest.mark.skipif(not shutil.which("make"), reason="there is no make")
def test_make_installs_into_an_environment_that_has_no_pip():
    """pip is a stand-in that ensurepip provides, so that nothing is downloaded."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", ".venv"], check=True)
    shutil.copy(ROOT / "pyproject.toml", ".")
    Path("ensurepip.py").write_text("open('pip.py', 'w').write('import sys; print(sys.argv)')")
    command = ["make", "-f", ROOT / "Makefile", f"PYTHON={sys.executable}", "VENV=.venv"]
    result = subprocess.run([*command, ".venv/has-test"], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "'--editable', '.[test]'" in result.stdout
