"""Fig. S2: D from the MSD and the PSD against area fraction; D and rms against restitution."""

from floes import Case, plots
from floes.cli import run_script
from floes.plots.style import BLUE, GREEN
from floes.plots.trends import plot_both_frames, plot_trend
from floes.study import AREA_FRACTIONS, VARIATION, Study, rows

RESTITUTIONS = (0.4, 0.7, 0.9)


def main(study: Study) -> None:
    cover = rows(
        study.run({phi: Case(area_fraction=phi) for phi in AREA_FRACTIONS}), "area_fraction"
    )
    bounce = rows(
        study.run(
            {0.1: Case(dt=120)}
            | {r: VARIATION.replace(restitution=r, dt=120) for r in RESTITUTIONS}
        ),
        "restitution",
    )

    figure = plots.new_figure(9, 6.8)
    (by_cover, by_bounce), (width, deep) = figure.subplots(2, 2)
    for ax, table, x in ((by_cover, cover, "area_fraction"), (by_bounce, bounce, "restitution")):
        plot_trend(ax, table, x, "pack_diffusivity_msd", color=BLUE, label="From the MSD")
        plot_trend(
            ax, table, x, "pack_diffusivity_psd", color=GREEN, label="From the PSD", marker="s"
        )
    by_cover.set_yscale("log")
    plot_both_frames(width, bounce, "restitution", "rms_velocity")
    plot_trend(deep, bounce, "restitution", "deep_contact_fraction")
    titles = (
        "(a) Pack frame, r = 0.1, 60 s",
        "(b) Pack frame, φ = 0.9, 120 s",
        "(c) φ = 0.9, 120 s",
        "(d) φ = 0.9, 120 s",
    )
    for ax, title in zip((by_cover, by_bounce, width, deep), titles, strict=True):
        plots.panel_title(ax, title)
        plots.legend(ax)
        if ax is not by_cover:
            ax.set_ylim(bottom=0)
    study.save(figure, bounce, area_fraction=cover)


if __name__ == "__main__":
    run_script(__file__)
