"""Fig. S3: one radius of 750 m at φ = 0.64 beside the power law at φ = 0.9."""

from floes_studies.packs import LARGE, PYMUNK

from floes import Case, plots
from floes.cli import run_script
from floes.plots.style import BLACK, PURPLE, RED, legend_below
from floes.study import Study, rows, stack

ONE_RADIUS = Case.preset("monodisperse")
IN_A_LARGE_BOX = ONE_RADIUS.replace(engine=LARGE.case.engine, n_floes=LARGE.case.n_floes)
# Each case with its number of seeds and its style.
CASES = {
    "one radius, large box": (IN_A_LARGE_BOX, 1, {"color": RED}),
    "one radius, pymunk": (ONE_RADIUS, 1, {"color": PURPLE, "linestyle": ":"}),
    "power law, large box": (LARGE.case, LARGE.seeds, {"color": LARGE.colour}),
    "power law, pymunk": (PYMUNK.case, PYMUNK.seeds, {"color": PYMUNK.colour, "linestyle": ":"}),
}
PANELS = {"msd": plots.plot_msd, "pdf": plots.plot_pdf, "psd": plots.plot_psd}


def main(study: Study) -> None:
    ensembles = study.run(
        {name: case for name, (case, _, _) in CASES.items()},
        seeds={name: seeds for name, (_, seeds, _) in CASES.items()},
    )
    figure = plots.new_figure(11.5, 4.7)
    axes, tables = figure.subplots(1, 3), {}
    for ax, letter, (quantity, plot) in zip(axes, "abc", PANELS.items(), strict=True):
        curves = {name: ensemble.curve(quantity) for name, ensemble in ensembles.items()}
        for name, curve in curves.items():
            plot(ax, curve, label=name.capitalize(), **CASES[name][2])
        plots.panel_title(ax, f"({letter}) {quantity.upper()}")
        tables[quantity] = stack(curves, "sizes")
    rms = ensembles["one radius, large box"].row["pack_rms_velocity"]
    plots.plot_gaussian(axes[1], rms, color=BLACK, label="Gaussian with one radius's rms")
    axes[1].set(xlim=(-40, 40), ylim=(1e-5, 1))
    legend_below(figure, axes[1], "Pack frame. Bands are one standard error.", columns=5)
    study.save(figure, rows(ensembles, "sizes"), **tables)


if __name__ == "__main__":
    run_script(__file__)
