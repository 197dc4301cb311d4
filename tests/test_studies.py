import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from builders import made_up_iabp_folder
from floes_studies import fig4_spectrum, scorecard

from floes.cli.study import NAMES, STUDIES


def test_every_study_runs_at_its_quick_size(cli, tmp_path):
    data = made_up_iabp_folder(tmp_path / "iabp")
    result = cli(
        "study", "all", "--quick", "-o", tmp_path, "--store", tmp_path / "runs", "--data", data
    )
    assert result.code == 0, result.err
    for name in STUDIES:
        assert len(pd.read_csv(tmp_path / "tables" / f"{name}.csv")) > 1
        if name != "scorecard":
            assert (tmp_path / "figures" / f"{name}.png").stat().st_size > 10_000
            assert (tmp_path / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    diffusivity = pd.read_csv(tmp_path / "tables/fig2_dispersion.csv")["pack_diffusivity_msd"]
    assert diffusivity.iloc[0] > 3 * diffusivity.iloc[-1]
    assert "not results" in (tmp_path / "results.md").read_text("utf-8")


def test_the_benchmark_runs_as_a_script_at_its_quick_size(tmp_path):
    script = Path(__file__).parents[1] / "studies" / "benchmark.py"
    subprocess.run([sys.executable, script, "--quick", "-o", tmp_path], check=True)
    table = pd.read_csv(tmp_path / "tables/benchmark.csv")
    assert {"pymunk", "compiled", "reference"} <= set(table["engine"])
    assert (table["seconds_per_day"] > 0).all()
    assert set(table["floes"]) == {100, 1000, 400}


def test_the_committed_scorecard_comes_from_the_committed_tables(cli, tmp_path):
    docs = Path(__file__).parents[1] / "docs"
    shutil.copytree(docs / "tables", tmp_path / "tables")
    assert cli("study", "scorecard", "-o", tmp_path).code == 0
    assert (tmp_path / "results.md").read_text("utf-8") == (docs / "results.md").read_text("utf-8")


def test_slopes_and_break_of_a_known_spectrum():
    frequency = np.geomspace(7e-6, 2.8e-4, 200)
    psd = np.minimum(7e-5 / frequency, (7e-5 / frequency) ** 2)
    found = fig4_spectrum.slopes(pd.DataFrame({"frequency": frequency, "psd": psd}))
    assert list(found.values()) == pytest.approx([-1, -2, 7e-5], rel=0.02)


@pytest.mark.parametrize(
    ("value", "error", "expected"),
    [(58, 1, "holds"), (70, 10, "within error"), (70, 2, "does not hold"), (np.nan, 1, "no value")],
)
def test_verdicts(value, error, expected):
    assert scorecard.verdict(scorecard.Value(value, error), 55) == expected


def test_listing_and_mistakes(cli, tmp_path):
    assert all(name in cli("study").out for name in NAMES)
    assert "Did you mean 'convergence'" in cli("study", "convergance").err
    assert "--data" in cli("study", "iabp_2024", "-o", tmp_path).err
    assert "Run the study" in cli("study", "scorecard", "-o", tmp_path).err
