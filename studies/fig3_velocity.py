"""Fig. 3: velocity distributions, their width, the energy budget and the kinetic theory."""

import pandas as pd
from floes_studies.packs import LARGE, PACKS, PYMUNK, Pack, scan_table, shades
from matplotlib.axes import Axes

from floes import plots, theory
from floes.cli import run_script
from floes.plots.style import legend_below
from floes.study import Study, stack
from floes.sweeps.ensemble import Ensemble
from floes.units import hour

SHOWN = (0.01, 0.5, 0.7, 0.84, 0.9)
TRENDS = {
    "pack_rms_velocity": "(d) Width of the distribution",
    "collision_energy_fraction": "(e) Loss, out of all the work",
    "fluctuation_energy_fraction": "(f) Loss, out of the work on fluctuations",
}


def against_theory(ax: Axes, pack: Pack, ensemble: Ensemble) -> pd.DataFrame:
    case, curve = ensemble.case, ensemble.curve("pdf")
    rate = ensemble.row["best_fit_collision_rate"]
    plots.plot_pdf(ax, curve, color=pack.colour, linewidth=2, label="Simulation")
    ax.set(xlim=(-40, 40), ylim=(1e-5, 100))
    plots.plot_kinetic_theory(ax, case, rate, label=f"Theory, best-fit ν = {rate * hour:.2f}/h")
    plots.plot_gaussian(ax, ensemble.row["pack_rms_velocity"])
    plots.plot_free_drift(ax, case, "pdf")
    plots.legend(ax, "upper left")
    return curve.assign(theory=theory.boltzmann(case, rate).pdf(curve["velocity"]))


def main(study: Study) -> None:
    scans = {pack: pack.scan(study) for pack in PACKS}
    shares = [
        each.mean(
            lambda summary: summary["energy"]["fluctuations"]["collision_fraction"],
            "fluctuation_energy_fraction",
        )
        for scan in scans.values()
        for each in scan.values()
    ]
    table = scan_table(scans).join(pd.DataFrame(shares))

    figure = plots.new_figure(11.5, 11)
    shapes, trends, theories = figure.subplots(3, 3)
    curves = {}
    for ax, letter, pack in zip(shapes, "abc", (LARGE, LARGE, PYMUNK), strict=True):
        is_log = letter != "a"
        for phi, style in shades(SHOWN).items():
            curves[pack.name, phi] = scans[pack][phi].curve("pdf")
            plots.plot_pdf(ax, curves[pack.name, phi], log=is_log, **style)
        ax.set(xlim=(-50, 50), ylim=(1e-5, 1)) if is_log else ax.set(xlim=(-30, 30))
        plots.panel_title(ax, f"({letter}) {pack.label}")
    plots.legend(shapes[0], "upper left")
    for ax, (column, title) in zip(trends, TRENDS.items(), strict=True):
        for pack in PACKS:
            pack.plot(ax, table, "area_fraction", column)
        ax.set_ylim(bottom=0)
        plots.panel_title(ax, title)
    fitted = {}
    for ax, letter, pack in zip(theories, "ghi", PACKS, strict=True):
        fitted[pack.name] = against_theory(ax, pack, scans[pack][0.9])
        plots.panel_title(ax, f"({letter}) {pack.title}, φ = 0.9")
    note = "Instantaneous velocities in the pack frame. Bars and bands are one standard error."
    legend_below(figure, trends[0], note)
    study.save(
        figure, table, pdf=stack(curves, "pack", "area_fraction"), theory=stack(fitted, "pack")
    )


if __name__ == "__main__":
    run_script(__file__)
