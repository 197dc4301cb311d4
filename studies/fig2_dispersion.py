"""Fig. 2: the MSD and the diffusivity against area fraction."""

from matplotlib import colormaps

from floes import Case, paper, plots
from floes.cli import run_script
from floes.plots.trends import plot_both_frames
from floes.study import AREA_FRACTIONS, Study, rows, stack

SHOWN = (0.01, 0.3, 0.5, 0.7, 0.84, 0.9, 0.92)


def main(study: Study) -> None:
    ensembles = study.run({phi: Case(area_fraction=phi) for phi in AREA_FRACTIONS})
    table = rows(ensembles, "area_fraction")
    curves = {phi: ensembles[phi].curve("msd") for phi in SHOWN}

    figure = plots.new_figure(10.5, 4.4)
    msd, trend = figure.subplots(1, 2)
    for index, (phi, curve) in enumerate(curves.items()):
        colour = colormaps["viridis_r"]((index + 1) / len(curves))
        plots.plot_msd(msd, curve, color=colour, label=f"φ = {phi:g}")
    plots.plot_free_drift(msd, ensembles[0.01].case, "msd", linestyle="--", color="black")
    plots.legend(msd, "upper left")
    plots.panel_title(msd, "(a) Dispersion in the pack frame")

    inset = trend.inset_axes((0.12, 0.08, 0.42, 0.36))
    dense = table[table["area_fraction"].between(*paper.DENSE_AREA_FRACTIONS)]
    for ax, part in ((trend, table), (inset, dense)):
        plot_both_frames(ax, part, "area_fraction", "diffusivity_msd")
        low, high = paper.OBSERVED_DIFFUSIVITIES
        ax.axhspan(low, high, color="grey", alpha=0.2, linewidth=0, label="Observed range")
        ax.set_yscale("log")
    trend.set_ylim(bottom=0.3)
    inset.set(xlabel="", ylabel="")
    plots.legend(trend, "upper right")
    plots.panel_title(trend, "(b) Diffusivity from the MSD")
    study.save(figure, table, msd=stack(curves, "area_fraction"))


if __name__ == "__main__":
    run_script(__file__)
