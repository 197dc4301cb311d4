"""Fig. S3: one radius of 750 m at φ = 0.64 beside the power law at φ = 0.9."""

from floes import Case, plots
from floes.cli import run_script
from floes.plots.style import BLUE, GREEN, ORANGE
from floes.study import PAPER_SCHEME, Study, rows, stack

CASES = {
    "one radius": (Case.preset("monodisperse"), GREEN),
    "power law": (Case(), BLUE),
    "power law, the paper's scheme": (Case().replace(PAPER_SCHEME), ORANGE),
}
PANELS = {"msd": plots.plot_msd, "pdf": plots.plot_pdf, "psd": plots.plot_psd}


def main(study: Study) -> None:
    ensembles = study.run({name: case for name, (case, _) in CASES.items()})
    figure = plots.new_figure(11.5, 3.9)
    axes, tables = figure.subplots(1, 3), {}
    for ax, letter, (quantity, plot) in zip(axes, "abc", PANELS.items(), strict=True):
        curves = {name: ensemble.curve(quantity) for name, ensemble in ensembles.items()}
        for name, curve in curves.items():
            plot(ax, curve, color=CASES[name][1], label=name.capitalize())
        plots.panel_title(ax, f"({letter}) {quantity.upper()} in the pack frame")
        tables[quantity] = stack(curves, "sizes")
    rms = ensembles["one radius"].row["pack_rms_velocity"]
    plots.plot_gaussian(axes[1], rms, color=GREEN, label="Gaussian, one radius")
    axes[1].set(xlim=(-40, 40), ylim=(1e-5, 30))
    plots.legend(axes[1], "upper left")
    study.save(figure, rows(ensembles, "sizes"), **tables)


if __name__ == "__main__":
    run_script(__file__)
