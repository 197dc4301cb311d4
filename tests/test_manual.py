"""The manual's examples run, at a small size, and its tables match the code."""

import doctest
import re
import shlex
from pathlib import Path

import pytest
from builders import made_up_iabp_folder

import floes
from floes import simulation
from floes.case import schema
from floes.case.messages import known_keys
from floes.cli.case_flags import CaseFlags
from floes.runs import runner

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def small(case):
    fraction = min(case.area_fraction, 0.5)
    return case.replace(n_floes=12, area_fraction=fraction, dt=1800, spin_up=0, duration="17d")


@pytest.fixture
def follow(cli, tmp_path, monkeypatch):
    """Do what a page's examples say, in order. Returns how many there were."""
    build, run = CaseFlags.build, runner.run
    monkeypatch.setattr(CaseFlags, "build", lambda *arguments: small(build(*arguments)))
    monkeypatch.setattr(runner, "run", lambda case, *rest, **more: run(small(case), *rest, **more))
    monkeypatch.chdir(tmp_path)
    made_up_iabp_folder(tmp_path / "iabp")
    headless = {"view": ["--screenshot", "view.png", "--overwrite"], "study": ["--quick"]}

    def follow(page):
        count = 0
        for language, code in re.findall(
            r"```(\w+)\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S
        ):
            if language == "toml":
                Path("loose.toml").write_text(code)
            elif language == "python":
                exec(code, {})
                count += 1
            for line in code.splitlines() if language == "sh" else ():
                program, *words = shlex.split(line, comments=True)
                if program == "floes":
                    result = cli(*words, *headless.get(words[0], []))
                    assert result.code == 0, f"{line}\n{result.err}"
                    count += 1
        return count

    return follow


def test_the_readme(follow):
    assert follow("README.md") >= 3


def test_the_tutorial(follow):
    assert follow("docs/tutorial.md") >= 12
    assert floes.open_run("loose").times[-1] == 25 * 86400
    assert all(Path(name).exists() for name in ("msd.png", "comparison/report.png", "winter.nc"))


@pytest.mark.validation
def test_the_comparison_page(follow):
    assert follow("docs/comparison.md") == 4
    assert Path("demo/compare-winter-fixed/ratios.csv").exists()


@pytest.mark.validation
@pytest.mark.parametrize(("page", "count"), [("calibration", 5), ("extended-statistics", 1)])
def test_the_pages_on_the_wind_response(follow, page, count):
    assert follow(f"docs/{page}.md") == count


def test_the_api_page_with_its_own_force_and_wind(follow):
    assert follow("docs/api.md") == 2
    run = floes.open_run("sloping")
    assert run.custom == ["wind veering_wind", "force sea_slope"]
    assert run.summary["energy"]["total"]["other_input"] > 0


@pytest.mark.parametrize("module", [schema, simulation])
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(module)
    assert (failed, attempted > 0) == (0, True)


def test_every_case_key_is_listed_with_its_default():
    rows = dict(
        re.findall(
            r"^\| `([\w.]+)` \| (.*?) ?\|", (ROOT / "docs/cases.md").read_text("utf-8"), re.M
        )
    )
    for key in known_keys(floes.Case):
        assert key in rows
        if rows[key]:
            assert floes.Case().replace({key: rows[key]}) == floes.Case(), key


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
