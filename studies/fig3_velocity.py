"""Fig. 3: velocity distributions, their width, the energy budget and the kinetic theory."""

import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from floes import Case, plots, theory
from floes.cli import run_script
from floes.plots.style import BLUE
from floes.plots.trends import plot_both_frames, plot_trend
from floes.study import AREA_FRACTIONS, PAPER_SCHEME, Study, rows, stack
from floes.sweeps.ensemble import Ensemble
from floes.units import hour

SHOWN = (0.01, 0.5, 0.7, 0.84, 0.9)


def against_theory(ax: Axes, ensemble: Ensemble) -> pd.DataFrame:
    case, curve = ensemble.case, ensemble.curve("pdf")
    rate = ensemble.row["best_fit_collision_rate"]
    plots.plot_pdf(ax, curve, color=BLUE, linewidth=2, label="Simulation")
    ax.set(xlim=(-40, 40), ylim=(1e-5, 30))
    plots.plot_kinetic_theory(ax, case, rate, label=f"Theory, best-fit ν = {rate * hour:.2f}/h")
    plots.plot_gaussian(ax, ensemble.row["pack_rms_velocity"])
    plots.plot_free_drift(ax, case, "pdf")
    plots.legend(ax, "upper left")
    return curve.assign(theory=theory.boltzmann(case, rate).pdf(curve["velocity"]))


def main(study: Study) -> None:
    ensembles = study.run({phi: Case(area_fraction=phi) for phi in AREA_FRACTIONS})
    schemes = study.run({"pymunk": Case(), "reference": Case().replace(PAPER_SCHEME)})
    shares = [
        each.mean(
            lambda summary: summary["energy"]["fluctuations"]["collision_fraction"],
            "fluctuation_energy_fraction",
        )
        for each in ensembles.values()
    ]
    table = rows(ensembles, "area_fraction").join(pd.DataFrame(shares))
    curves = {phi: ensembles[phi].curve("pdf") for phi in SHOWN}

    figure = plots.new_figure(11.5, 7.2)
    (linear, width, energy), (log, ours, papers) = figure.subplots(2, 3)
    for ax in (linear, log):
        for index, (phi, curve) in enumerate(curves.items()):
            colour = colormaps["viridis_r"]((index + 1) / len(curves))
            plots.plot_pdf(ax, curve, log=ax is log, color=colour, label=f"φ = {phi:g}")
    linear.set_xlim(-30, 30)
    log.set(xlim=(-50, 50), ylim=(1e-5, 1))
    plot_both_frames(width, table, "area_fraction", "rms_velocity")
    plot_trend(energy, table, "area_fraction", "collision_energy_fraction", label="Of all the work")
    label = "Of the work on fluctuations"
    plot_trend(
        energy, table, "area_fraction", "fluctuation_energy_fraction", label=label, color=BLUE
    )
    fitted = {"pymunk": against_theory(ours, schemes["pymunk"])}
    fitted["reference"] = against_theory(papers, schemes["reference"])
    titles = {
        linear: "(a) Pack frame",
        width: "(b) Width",
        energy: "(c) Energy",
        log: "(d) Pack frame, logarithmic",
        ours: "(e) φ = 0.9: pymunk engine, 60 s",
        papers: "(f) φ = 0.9: the paper's scheme, 120 s",
    }
    for ax, title in titles.items():
        plots.panel_title(ax, title)
    for ax in (linear, width, energy):
        plots.legend(ax)
    study.save(figure, table, pdf=stack(curves, "area_fraction"), theory=stack(fitted, "engine"))


if __name__ == "__main__":
    run_script(__file__)
