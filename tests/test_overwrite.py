"""Replacing output deletes only what floes wrote, and only once the new output is whole."""

import os
import shutil
from pathlib import Path

import pytest
from builders import SIX_STEPS as CASE
from builders import made_up_iabp_folder
from faults import visible_files

import floes
from floes import Case, FloesError

pytestmark = pytest.mark.usefixtures("blank_figures", "inline_sweeps")

FIELD = "x,y,radius\n500,500,300\n1500,1500,400\n"
WIND = "time,u,v\n2024-01-01T00:00,1,7\n2024-01-02T00:00,1,3\n"
MINE = ["winds/era5.nc", "trajectories/notes.txt", "field.csv", "wind_record.csv", "report.png"]


def with_inputs(folder):
    (folder / "field.csv").write_text(FIELD)
    (folder / "wind_record.csv").write_text(WIND)
    files = {"sizes.file": folder / "field.csv", "wind.record": folder / "wind_record.csv"}
    return CASE.replace(files | {"sizes.box": 2000})


def as_the_first_release_left_it(folder):
    shutil.rmtree(folder / ".floes", ignore_errors=True)
    if (record := folder / "run.json").exists():
        record.write_text(record.read_text().replace('"inputs"', '"unknown"'))


@pytest.mark.parametrize("first_release", [False, True])
def test_a_users_files_outlive_an_overwrite(tmp_path, first_release):
    folder = tmp_path / "run"
    if first_release:
        shutil.copytree(Path(__file__).parent / "fixtures" / "run-v1", folder)
    else:
        floes.run(CASE, folder, analyze=False)
    for name in MINE:
        (folder / name).write_text(name)
    with pytest.warns(UserWarning, match="report.png was not deleted. It is now report.kept.png"):
        run = floes.run(CASE.replace(seed=1), folder, overwrite=True)
    assert (run.case.seed, run.n_frames, (folder / "checkpoint.npz").exists()) == (1, 7, False)
    kept = [name.replace("report", "report.kept") for name in MINE]
    assert [(folder / name).read_text() for name in kept] == MINE


def test_the_new_runs_own_inputs_are_left_as_they_were(tmp_path):
    floes.run(CASE, tmp_path, analyze=False)
    case = with_inputs(tmp_path)
    for seed in (1, 2):
        run = floes.run(case.replace(seed=seed), tmp_path, overwrite=True, analyze=False)
        assert [(tmp_path / name).read_text() for name in MINE[2:4]] == [FIELD, WIND]
        assert run.case.sizes.file.name == "field-2.csv"
    assert floes.resume(tmp_path, duration="7h", analyze=False).radii.tolist() == [300, 400]


@pytest.mark.parametrize("first_release", [False, True])
def test_nothing_of_the_old_run_is_left_behind(tmp_path, first_release):
    folder = floes.run(with_inputs(tmp_path), tmp_path / "run").path
    if first_release:
        as_the_first_release_left_it(folder)
    floes.run(CASE, folder, overwrite=True, analyze=False)
    fresh = floes.run(CASE, tmp_path / "fresh", analyze=False).path
    assert visible_files(folder) == visible_files(fresh)


def test_a_run_can_be_repeated_over_itself(tmp_path):
    folder = floes.run(with_inputs(tmp_path), tmp_path / "run", analyze=False).path
    before = visible_files(folder)
    floes.run(Case.load(folder / "case.toml"), folder, overwrite=True, analyze=False)
    after = visible_files(folder)
    del before["run.json"], after["run.json"]  # Its notes name the files that were read.
    assert after == before


def breaks(time, positions, velocities, radii):
    return [0, 1 / (time < 7200)]


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"forces": [lambda time: 0]}, r"function of \(time, positions, velocities, radii\)"),
        ({"forces": breaks}, "must be a list"),
        ({"forces": [breaks]}, "division by zero"),
        ({"wind": 5}, r"function of \(time, positions\)"),
        ({"progress": "yes"}, "progress must be"),
    ],
)
def test_a_failed_run_harms_no_old_one_and_leaves_no_trace(tmp_path, options, error):
    folder = floes.run(CASE, tmp_path / "old", analyze=False).path
    before = visible_files(folder), sorted(tmp_path.rglob("*"))
    for target in (folder, tmp_path / "new"):
        with pytest.raises((FloesError, ZeroDivisionError), match=error):
            floes.run(CASE, target, overwrite=True, **options)
        assert (visible_files(folder), sorted(tmp_path.rglob("*"))) == before


def test_progress_true_shows_a_bar(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    floes.run(CASE, tmp_path, progress=True, analyze=False)
    assert "━━━" in capsys.readouterr().err


def test_a_stopped_replacement_is_finished_only_on_request(tmp_path, cli):
    def stop(done, total):
        raise KeyboardInterrupt

    folder = floes.run(CASE, tmp_path / "run", analyze=False).path
    with pytest.raises(KeyboardInterrupt) as stopped:
        floes.run(CASE.replace(seed=1), folder, overwrite=True, progress=stop)
    assert floes.open_run(folder).case == CASE
    assert "this is the old run" in cli("resume", folder).err
    assert floes.open_run(folder).case == CASE
    assert cli("resume", stopped.value.__notes__[0].partition("floes resume ")[2]).code == 0
    unbroken = floes.run(CASE.replace(seed=1), tmp_path / "unbroken").path
    assert visible_files(folder) == visible_files(unbroken)


@pytest.mark.parametrize("first_release", [False, True])
def test_a_result_that_the_user_changed_is_kept(tmp_path, cli, first_release):
    floes.run(CASE, tmp_path)
    if first_release:
        as_the_first_release_left_it(tmp_path)
    before = visible_files(tmp_path)
    (tmp_path / "msd.csv").write_text("with my own column")
    os.utime(tmp_path / "msd.csv", (2e9, 2e9))
    assert "It is now msd.kept.csv" in cli("analyze", tmp_path).err
    assert visible_files(tmp_path) == before | {"msd.kept.csv": b"with my own column"}


def test_other_commands_keep_a_users_files_of_the_same_names(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CASE.save("case.toml")
    made_up_iabp_folder(tmp_path / "iabp")
    Path("mine.py").write_text(
        "import pandas\ndef main(study): study.save_tables(pandas.DataFrame({'a': [1]}))"
    )
    commands = {
        "summary.json": "buoys iabp --overwrite",
        "ensemble.png": "run case.toml --seeds 1",
        "tables/mine.csv": "study mine.py",
    }
    for index, (name, command) in enumerate(commands.items()):
        path = Path(str(index), name)
        path.parent.mkdir(parents=True)
        path.write_text("mine")
        assert cli(*command.split(), "-o", index).code == 0
        assert path.with_stem(f"{path.stem}.kept").read_text() == "mine"


def test_a_sweep_with_failures_keeps_the_last_whole_tables(tmp_path):
    floes.sweep(CASE, seeds=1, folder=tmp_path)
    whole = (tmp_path / "sweep.csv").read_text()
    for name in ("absent.csv", "lost.csv"):
        with pytest.warns(UserWarning, match="members failed|not deleted"):
            floes.sweep(CASE, {"wind.record": [tmp_path / name]}, seeds=1, folder=tmp_path)
    assert [path.read_text() for path in tmp_path.glob("sweep.kept*")] == [whole]


def test_a_saved_case_keeps_its_link_and_its_permissions(tmp_path, monkeypatch):
    file, link = tmp_path / "case.toml", tmp_path / "link.toml"
    file.touch(0o600)
    link.symlink_to(file)
    CASE.save(link)
    assert (link.is_symlink(), file.stat().st_mode & 0o777, Case.load(file)) == (True, 0o600, CASE)
    monkeypatch.setattr(os, "access", lambda *_: False)  # No real file is read-only to root.
    with pytest.raises(FloesError, match="Permission denied"):
        Case().save(file)
    assert Case.load(file) == CASE
