"""How far the paper's explanation rests on independent winds: D and rms against their coherence."""

from floes import Case, plots, theory
from floes.cli import run_script
from floes.plots.style import legend_below
from floes.plots.trends import plot_both_frames
from floes.study import VARIATION, Study, rows
from floes.units import km

LENGTHS = (0.0, 700.0, 2.5 * km, 100 * km)


def main(study: Study) -> None:
    cases = {ell: VARIATION.replace({"wind.correlation_length": ell}, dt=120) for ell in LENGTHS}
    ensembles = study.run(cases | {0.0: Case(dt=120)})
    table = rows(ensembles, "correlation_length")
    free = theory.scales(ensembles[0].case)

    figure = plots.new_figure(10.5, 4.6)
    limits = {
        "diffusivity_msd": free.free_drift_diffusivity,
        "rms_velocity": 100 * free.free_drift_rms,
    }
    for ax, (quantity, limit) in zip(figure.subplots(1, 2), limits.items(), strict=True):
        plot_both_frames(ax, table, "correlation_length", quantity)
        ax.axhline(limit, color="grey", linestyle="--", linewidth=1, label="Free drift")
        ax.set_xscale("symlog", linthresh=LENGTHS[1], linscale=0.6)
        ax.set_xticks(LENGTHS, [f"{ell / km:g}" for ell in LENGTHS])
        ax.set_xticks([], minor=True)
        ax.set(xlabel="Correlation length of the wind (km)", xlim=(-150, 200 * km))
    diffusivity, width = figure.axes
    diffusivity.set_yscale("symlog", linthresh=1, linscale=0.5)
    diffusivity.set_ylim(-0.2, 5000)
    legend_below(figure, width, "2000 floes in pymunk, at 120 s. Bars are one standard error.")
    plots.panel_title(diffusivity, "(a) Diffusivity at φ = 0.9")
    plots.panel_title(width, "(b) Width of the velocity distribution")
    study.save(figure, table)


if __name__ == "__main__":
    run_script(__file__)
