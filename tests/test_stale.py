"""Results are those of the case and inputs that they are stored with, or the user is told."""

import shutil
from pathlib import Path

import pytest
from builders import SIX_STEPS as CASE

import floes
from floes import Case, FloesError
from floes.sweeps import member_folder, run_members

pytestmark = pytest.mark.usefixtures("blank_figures", "inline_sweeps")

FIELD = "x,y,radius\n500,500,300\n1500,1500,{}\n"


def field_case(path, radius):
    path.write_text(FIELD.format(radius))
    return CASE.replace(sizes={"file": path, "box": 2000})


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_file_edited_during_a_sweep_reaches_no_member(tmp_path):
    case = field_case(tmp_path / "field.csv", 400)
    members = run_members(
        [case.replace(seed=seed) for seed in range(2)],
        tmp_path / "store",
        workers=1,
        log=lambda line: "done" in line and field_case(tmp_path / "field.csv", 100),
    )
    assert [floes.open_run(member.folder).radii[1] for member in members] == [400, 400]
    assert set((tmp_path / "store").iterdir()) == {member.folder for member in members}


def test_a_member_stored_under_the_name_of_another_file_is_not_reused(tmp_path):
    case = field_case(tmp_path / "a.csv", 400)
    floes.run(field_case(tmp_path / "b.csv", 100), member_folder(tmp_path, case), analyze=False)
    (member,) = run_members([case], tmp_path)
    assert floes.open_run(member.folder).radii[1] == 400


def test_an_ignored_column_is_noted_in_python_and_once_in_a_sweep(tmp_path):
    case, lines = field_case(tmp_path / "field.csv", 400), []
    (tmp_path / "field.csv").write_text("x,y,radius,colour\n500,500,300,red\n")
    with pytest.warns(UserWarning, match="run: ") as caught:
        floes.run(case, tmp_path / "run", analyze=False)
    run_members([case, case.replace(seed=1)], tmp_path / "store", log=lines.append)
    for said in ([str(each.message) for each in caught], lines):
        assert sum("ignored the column 'colour'" in line for line in said) == 1
    assert ".floes" not in "".join(lines)


def test_a_members_error_names_the_users_file(tmp_path):
    (member,) = run_members([field_case(tmp_path / "field.csv", 5000)], tmp_path / "store")
    assert member.error.startswith(str(tmp_path / "field.csv"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sigma = 6.0", "sigma = 5.0", "wind.sigma was 6.0"),
        ("duration = 21600.0", "duration = 7200.0", "its duration is less"),
        ("[wind]", '[wind]\nrecord = "wind.csv"', "wind.record was not set"),
    ],
)
def test_every_reader_notices_an_edited_case(cli, tmp_path, old, new, message):
    folder = floes.run(CASE, tmp_path / "run", analyze=False).path
    edit(folder / "case.toml", old, new)
    for command in (
        ["analyze", folder],
        ["export", folder, tmp_path / "a.csv"],
        ["compare", folder, tmp_path],
        ["view", folder, "--screenshot", tmp_path / "a.png"],
    ):
        result = cli(*command)
        assert (result.code, message in result.err) == (1, True), result.err


def test_a_member_with_an_edited_case_is_neither_case(tmp_path):
    (member,) = run_members([CASE], tmp_path)
    edit(member.folder / "case.toml", "sigma = 6.0", "sigma = 5.0")
    for case in (CASE, CASE.replace({"wind.sigma": 5})):
        assert member_folder(tmp_path, case) != member.folder


def test_resume_notices_an_edited_copy_of_the_wind(tmp_path):
    (tmp_path / "wind.csv").write_text("time,u,v\n2024-01-01T00:00,1,7\n2024-01-02T00:00,1,3\n")
    case = CASE.replace({"wind.record": tmp_path / "wind.csv"})
    folder = floes.run(case, tmp_path / "run", analyze=False).path
    edit(folder / "wind_record.csv", "7.0", "8.0")
    with pytest.raises(FloesError, match=r"wind_record\.csv was edited"):
        floes.resume(folder, duration="8h")


def test_results_of_a_shorter_run_do_not_pass_for_the_longer(tmp_path):
    first = floes.run(CASE, tmp_path)
    floes.analyze(first, figure=False)
    assert (tmp_path / "report.png").exists()
    longer = floes.resume(tmp_path, duration="8h", analyze=False)
    with pytest.warns(UserWarning, match="covers only the start"):
        assert longer.summary["duration"] == 6 * 3600
    floes.analyze(longer, figure=False)
    assert not (tmp_path / "report.png").exists()


def test_resume_renews_results_that_older_statistics_gave(tmp_path, monkeypatch):
    old = floes.run(CASE, tmp_path).summary["statistics_version"]
    monkeypatch.setattr("floes.runs.analysis.STATISTICS_VERSION", old + 1)
    assert floes.resume(tmp_path).summary["statistics_version"] == old + 1


def test_an_open_run_is_not_analysed_into_its_replacement(tmp_path):
    old = floes.run(CASE, tmp_path, analyze=False)
    floes.run(CASE.replace(seed=1), tmp_path, overwrite=True, analyze=False)
    with pytest.raises(FloesError, match="now holds another run"):
        floes.analyze(old)


def test_a_sweep_removes_the_figure_of_an_earlier_ensemble(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("floes.cli.ensemble._draw", lambda _, path: Path(path).write_text("old"))
    CASE.save(tmp_path / "case.toml")
    assert cli("run", tmp_path / "case.toml", "--seeds", 1, "-o", tmp_path).code == 0
    assert (tmp_path / "ensemble.png").exists()
    floes.sweep(CASE.replace(seed=1), seeds=1, folder=tmp_path)
    assert not (tmp_path / "ensemble.png").exists()


def test_repeating_a_run_without_its_own_force_is_warned_of(cli, tmp_path):
    def push(time, positions, velocities, radii):
        return [0, 1e4]

    case_file = floes.run(CASE, tmp_path / "a", forces=[push], analyze=False).path / "case.toml"
    assert "own force push" in cli("run", case_file, "-o", tmp_path / "b").err
    with pytest.warns(UserWarning, match="own force push"):
        Case.load(case_file)
    assert "push" not in cli("analyze", tmp_path / "a").err
    assert "push" not in cli("theory", shutil.copy(case_file, tmp_path)).err


def test_python_gets_the_notes_and_warnings_that_the_command_prints(cli, tmp_path):
    crowded = CASE.replace(area_fraction=0.7, sizes={"stratified": False}, seed=23)
    with pytest.warns(UserWarning, match="run: ") as caught:
        run = floes.run(crowded, tmp_path / "run")
    expected = [*run.notes, *run.summary["warnings"]]
    assert run.notes
    assert run.summary["warnings"]
    assert [str(each.message).partition("run: ")[2] for each in caught] == expected
    assert {each.filename for each in caught} == {__file__}
    result = cli("resume", run.path)
    assert [(result.out + result.err).count(message) for message in expected] == [1] * len(expected)
