"""Each command that replaces output, killed or out of room at each of its writes in turn."""

import errno
import functools
import pkgutil
import shutil
from contextlib import suppress
from pathlib import Path

import pytest
import typer
from builders import made_up_iabp_folder
from faults import REMOVALS, before_each_write, failing, visible_files

import floes
from floes.disk.replacement import replacing
from floes.disk.swap import settle

TINY = "--n-floes 4 --area-fraction 0.2 --radius 500 --dt 1h --spin-up 0 --restitution 1"
RUN = f"run {TINY} --duration 6h"
VIEW = "view a --size 640x480 --no-panels --overwrite"
STUDY = """
import pandas as pd
from matplotlib.figure import Figure

def main(study):
    table = pd.DataFrame({"a": [1], "b": [study.workers]})
    study.save(Figure(), table, more=table)
"""
# The commands that make the old output, and the one that replaces it.
COMMANDS = {
    "run": (
        [f"{RUN} --set wind.record=wind.csv -o out"],
        f"{RUN} --seed 1 --overwrite -o out",
    ),
    "analyze": (
        [f"{RUN} -o out", lambda: floes.resume(OUT, duration="8h", analyze=False)],
        "analyze out",
    ),
    "sweep": (
        [f"sweep {TINY} --duration 6h --seeds 2 --store store -o out"],
        f"sweep {TINY} --duration 6h --seeds 1 --store store -o out",
    ),
    "run --seeds": ([f"{RUN} --seeds 2 -o out"], f"{RUN} --seeds 1 -o out"),
    "export csv": (
        [f"{RUN} -o a", "export a out/a.csv"],
        "export a out/a.csv --start 2024-01-01 --overwrite",
    ),
    "export netcdf": (
        [f"{RUN} -o a", "export a out/a.nc"],
        "export a out/a.nc --start 2024-01-01 --overwrite",
    ),
    "buoys": (["buoys iabp -o out"], "buoys iabp --exclude 100 --overwrite -o out"),
    "compare": (
        [f"{RUN} -o a", "buoys iabp -o b", "compare a b -o out"],
        "compare a b --frame pack --overwrite -o out",
    ),
    "calibrate": (
        ["calibrate iabp -o out/a.toml"],
        "calibrate iabp --exclude 100 -o out/a.toml --overwrite",
    ),
    "fit-wind": (
        ["fit-wind iabp -o out/a.toml --plot out/a.png"],
        "fit-wind iabp --exclude 100 -o out/a.toml --plot out/a.png --overwrite",
    ),
    "study": (["study mine.py --workers 1 -o out"], "study mine.py --workers 2 -o out"),
    "screenshot": (
        [f"{RUN} -o a", f"{VIEW} --screenshot out/a.png"],
        f"{VIEW} --time 1h --screenshot out/a.png",
    ),
    "movie": (
        [f"{RUN} -o a", f"{VIEW} --speed 6h --fps 1 --record out/a.gif"],
        f"{VIEW} --speed 6h --fps 1 --colour size --record out/a.gif",
    ),
}
# These write no output, so one call of each serves every repeat of a command.
SLOW_READERS = (
    "floes.runs.analysis:_measure",
    "floes.observations:read_buoys",
    "floes.observations:buoy_statistics",
    "floes.observations:open_buoys",
    "floes.observations:compare",
    "floes.observations:calibrate",
    "floes.observations.wind.fit:fit_wind",
    "floes.store.setup:version",
)
OUT = Path("out")


def no_space():
    return OSError(errno.ENOSPC, "No space left on device")


@pytest.fixture
def prepare(cli, tmp_path, monkeypatch, inline_sweeps, blank_figures):
    """Run the commands that make the old output, and make the next command quick to repeat."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(typer.main, "get_command", functools.cache(typer.main.get_command))
    monkeypatch.setattr("floes.cli.ensemble._draw", lambda _, path: blank_figures.savefig(path))
    made_up_iabp_folder(tmp_path / "iabp")
    Path("mine.py").write_text(STUDY)
    Path("wind.csv").write_text("time,u,v\n2024-01-01T00:00,1,7\n2024-01-02T00:00,1,3\n")
    OUT.mkdir()

    def once(function, results):
        def repeat(*arguments, **options):
            if not results:
                results.append(function(*arguments, **options))
            return results[0]

        return repeat

    def prepare(commands):
        for command in commands:
            if callable(command):
                command()
            else:
                assert not message_of(cli, command)
        (OUT / "notes.txt").write_text("mine")
        blank_figures.mark = b"new figure"
        for name in SLOW_READERS:
            monkeypatch.setattr(name.replace(":", "."), once(pkgutil.resolve_name(name), []))

    return prepare


def after_each_fault(write):
    """Yield the folder as a kill, and then a full disk, leaves it at each write. The first two
    are the old folder and the new one. ``write()`` returns its error message, if it has one."""
    before, killed, events = shutil.copytree(OUT, Path("before")), [], []

    def look(event):
        events.append(event)
        if event != "fsync":
            killed.append(shutil.copytree(OUT, Path(f"killed-{len(killed)}")))

    with before_each_write(OUT, look):
        assert not write()
    yield from (before, OUT, *killed)
    failures = 0
    for index in range(sum(event not in REMOVALS for event in events)):
        shutil.rmtree(OUT)
        shutil.copytree(before, OUT)
        with before_each_write(OUT, failing(index, no_space)):
            message = write()
        if message:
            failures += 1
            assert "No space left on device" in message
            assert "Errno" not in message
            assert ".partial" not in message
        yield OUT
    assert failures >= 2


def assert_old_or_new(folders, *, together=True):
    old, new = (visible_files(next(folders)).items() for _ in range(2))
    assert old != new
    for folder in folders:
        seen = visible_files(folder).items()
        if together:
            assert seen <= old or seen <= new, "old and new files lie side by side"
            settle(folder)
            assert visible_files(folder).items() in (old, new)
        else:
            assert dict(seen).keys() == dict(old).keys()
            assert seen <= old | new


def message_of(cli, command):
    result = cli(*command.split())
    return result.err if result.code else None


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_leaves_the_old_output_or_the_new(cli, prepare, name):
    earlier, command = COMMANDS[name]
    prepare(earlier)
    folders = after_each_fault(lambda: message_of(cli, command))
    assert_old_or_new(folders, together=name != "fit-wind")  # Its two files may lie anywhere.


def test_an_extension_keeps_every_frame_and_one_whole_set_of_results(cli, prepare):
    def results(folder):
        files = visible_files(folder)
        return [files[name] for name in ("summary.json", "msd.csv", "pdf.csv", "report.png")]

    prepare([f"{RUN} -o out"])
    folders = after_each_fault(lambda: message_of(cli, "resume out --duration 8h"))
    old, new = (floes.open_run(next(folders)) for _ in range(2))
    logs = [run.trajectories() for run in (old, new)]
    sets = [results(run.path) for run in (old, new)]
    for folder in folders:
        log = floes.open_run(folder).trajectories()
        assert any(log.equals(each) for each in logs)
        assert results(folder) in sets


def test_saving_a_case_leaves_the_old_file_or_the_new(tmp_path, monkeypatch):
    def save():
        try:
            floes.Case(seed=1).save(OUT / "case.toml")
        except floes.FloesError as error:
            return str(error)

    monkeypatch.chdir(tmp_path)
    OUT.mkdir()
    floes.Case().save(OUT / "case.toml")
    assert_old_or_new(after_each_fault(save))


@pytest.mark.parametrize("fault", [KeyboardInterrupt, lambda: PermissionError(13, "In use")])
def test_one_refused_write_or_ctrl_c_leaves_nothing_to_settle(tmp_path, fault):
    def write(folder, text):
        with replacing(folder) as new:
            for name in ("a.csv", "b.csv", "summary.json"):
                (new / name).write_text(text)

    outcomes = []
    for index in range(30):
        write(folder := tmp_path / str(index), "old")
        with (
            before_each_write(folder, failing(index, fault, once=True)),
            suppress(KeyboardInterrupt, floes.FloesError),
        ):
            write(folder, "new")
        outcomes.append(tuple(visible_files(folder).values()))
    assert set(outcomes) == {(b"old",) * 3, (b"new",) * 3}
