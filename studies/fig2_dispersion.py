"""Fig. 2: the MSD and the diffusivity against area fraction."""

from floes_studies.packs import LARGE, PACKS, PYMUNK, scan_table, shades

from floes import paper, plots, theory
from floes.cli import run_script
from floes.plots.style import BLACK, GREY, legend_below
from floes.study import Study, stack

SHOWN = (0.01, 0.3, 0.5, 0.7, 0.84, 0.9, 0.92)
OBSERVED = "Observed in the Fram Strait (Gabrielski et al. 2015, as the paper quotes it)"


def main(study: Study) -> None:
    scans = {pack: pack.scan(study) for pack in PACKS}
    table = scan_table(scans)

    figure = plots.new_figure(11.5, 8.6)
    halves = figure.add_gridspec(2, 1)
    above, below = (figure.add_subfigure(halves[row]) for row in range(2))
    curves = {}
    for ax, letter, pack in zip(
        above.subplots(1, 2, sharey=True), "ab", (LARGE, PYMUNK), strict=True
    ):
        for phi, style in shades(SHOWN).items():
            curves[pack.name, phi] = scans[pack][phi].curve("msd")
            plots.plot_msd(ax, curves[pack.name, phi], **style)
        plots.plot_free_drift(ax, scans[pack][0.01].case, "msd", linestyle="--", color=BLACK)
        plots.legend(ax, "upper left")
        plots.panel_title(ax, f"({letter}) {pack.label}, pack frame")

    dense = table[table["area_fraction"].between(*paper.DENSE_AREA_FRACTIONS)]
    panels = {
        "(c) Diffusivity, pack frame": (table, "pack"),
        "(d) Dense ice, pack frame": (dense, "pack"),
        "(e) Dense ice, fixed frame": (dense, "fixed"),
    }
    axes = below.subplots(1, 3, sharey=True, width_ratios=(1.5, 1, 1))
    free = theory.scales(scans[LARGE][0.01].case).free_drift_diffusivity
    for ax, (title, (part, frame)) in zip(axes, panels.items(), strict=True):
        for pack in PACKS:
            pack.plot(ax, part, "area_fraction", f"{frame}_diffusivity_msd")
        ax.axhspan(*paper.OBSERVED_DIFFUSIVITIES, color=GREY, alpha=0.2, lw=0, label=OBSERVED)
        ax.axhline(free, color=BLACK, linestyle="--", linewidth=1, label="Free drift")
        ax.set(yscale="log", ylim=(2, 3000))
        ax.label_outer()
        plots.panel_title(ax, title)
    legend_below(figure, axes[0], "Bars and coloured bands are one standard error.", columns=2)
    study.save(figure, table, msd=stack(curves, "pack", "area_fraction"))


if __name__ == "__main__":
    run_script(__file__)
