"""Speed against plain pymunk, the reference and LAMMPS; scaling, packing and memory."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from time import process_time
from typing import Any

import numpy as np
import pandas as pd
from floes_studies.rivals import LammpsEngine, PerBodyEngine
from threadpoolctl import threadpool_limits

from floes import Case, FloesError, Simulation
from floes.cli import run_script
from floes.engines import engine_class
from floes.engines.base import Engine
from floes.inputs import make_field
from floes.model.neighbours import close_pairs
from floes.study import Study
from floes.units import day

SUBSTEPS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
ROUNDS = 5
Row = dict[str, Any]


class Contender:
    """An engine that starts from a spun-up pack and gets the same winds as the others."""

    def __init__(self, spun: Simulation, engine: type[Engine], steps: int):
        self.simulation = Simulation(spun.case, field=spun.world.field, engine=engine)
        self.simulation.restore(spun.snapshot())
        self.steps = steps
        self.simulation.advance(2 * steps)  # It settles to its own overlaps before it is timed.
        self.rounds: list[Row] = []

    def play_round(self) -> None:
        simulation, start = self.simulation, process_time()
        simulation.advance(self.steps)
        seconds = (process_time() - start) / self.steps * day / simulation.case.dt
        self.rounds.append({"seconds_per_day": seconds, **self.overlaps()})

    def overlaps(self) -> dict[str, float]:
        pairs = close_pairs(
            self.simulation.positions, self.simulation.radii, self.simulation.world.domain
        )
        depth = np.append(pairs.overlap / self.simulation.radii[pairs.first], 0)
        return {"deep_contact_fraction": float(np.mean(depth > 0.1)), "mean_depth": depth.mean()}


def fastest_fair_lammps(spun: Simulation, steps: int, ours: Row) -> tuple[int, Contender]:
    """The fewest substeps at which LAMMPS overlaps no more than our engine, by both measures."""
    for substeps in SUBSTEPS:
        contender = Contender(spun, type("Lammps", (LammpsEngine,), {"substeps": substeps}), steps)
        if all(value <= ours[name] for name, value in contender.overlaps().items()):
            break
    return substeps, contender


def race(study: Study, spun: Simulation, steps: int) -> dict[str, Contender]:
    builders = {
        "floes": engine_class("pymunk"),
        "velocity_func": PerBodyEngine,
        "reference": engine_class("reference"),
    }
    contenders = {name: Contender(spun, build, steps) for name, build in builders.items()}
    try:
        substeps, lammps = fastest_fair_lammps(spun, steps, contenders["floes"].overlaps())
        contenders[f"LAMMPS, {substeps} substeps"] = lammps
    except FloesError as error:
        study.log(f"LAMMPS is left out. {error}")
    return contenders


def peak_megabytes(*flags: str) -> float:
    """Of floes run with its analysis and figure. A fresh parent keeps our own size out of it."""
    script = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, "
        "capture_output=True); print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    with tempfile.TemporaryDirectory() as folder:
        run = [sys.executable, "-m", "floes", "run", "-o", folder, *flags]
        peak = int(subprocess.check_output([sys.executable, "-c", script, *run]))
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def ratios(table: pd.DataFrame, packing: dict[str, float]) -> Iterator[tuple[str, float]]:
    ours = table[table["engine"] == "floes"].set_index("case")["seconds_per_day"]
    for row in table[table["engine"] != "floes"].to_dict("records"):
        yield (
            f"speed against {row['engine']}, {row['case']}",
            row["seconds_per_day"] / ours[row["case"]],
        )
    yield "cost per floe and step, ten times the floes", ours["large"] / ours["power law"] / 10
    for name in ("power law", "large"):
        yield f"packing in simulated days, {name}", packing[name] / ours[name]


def main(study: Study) -> None:
    count, steps = (100, 5) if study.quick else (2000, 120)
    base = Case(n_floes=count, spin_up=12 * steps * 60)
    cases = {
        "power law": base,
        "one radius": base.replace({"sizes.radius": 750}, area_fraction=0.64),
        "large": base.replace(n_floes=10 * count),
    }
    contenders, packing, spun = {}, {}, {}
    with threadpool_limits(1):
        for name, case in cases.items():
            study.log(f"Spinning up: {name}")
            start = process_time()
            field = make_field(case)
            packing[name] = process_time() - start
            spun[name] = Simulation(case, field=field)
            spun[name].advance(case.spin_up_steps)
            if name == "large":
                contenders[name, "floes"] = Contender(spun[name], engine_class("pymunk"), steps)
            else:
                contenders |= {(name, k): v for k, v in race(study, spun[name], steps).items()}
        for _ in range(ROUNDS):  # Taking turns spreads any slow spell of the machine over all.
            for contender in contenders.values():
                contender.play_round()
    table = pd.DataFrame(
        {"case": case, "engine": engine, **pd.DataFrame(contender.rounds).median()}
        for (case, engine), contender in contenders.items()
    )
    figures = dict(ratios(table, packing))
    # The log, not the step count, is what could fill memory, so a long step keeps this short.
    for days in (1,) if study.quick else (30, 300):
        flags = ("--n-floes", str(count), "--dt", "600s", "--duration", f"{days}d")
        figures[f"peak MB, {days} days"] = peak_megabytes(*flags)
    summary = pd.DataFrame(figures.items(), columns=["measure", "value"])
    study.log(f"{table.to_string(index=False)}\n\n{summary.to_string(index=False)}")
    study.save_tables(table, ratios=summary)


if __name__ == "__main__":
    run_script(__file__)
