"""Fig. 4: the velocity spectrum with and without collisions, and its slopes."""

import pandas as pd
from floes_studies.shapes import BREAK, HIGHEST, LOWEST, SAMPLING, slopes

from floes import Case, plots
from floes.cli import run_script
from floes.plots.style import BLUE, GREY, ORANGE
from floes.study import PAPER_SCHEME, Study, stack
from floes.sweeps.ensemble import Ensemble

CASE = Case().replace(log_every=SAMPLING, duration="12d")
STYLES = {
    "no collisions": {"color": GREY, "label": "No collisions"},
    "pymunk": {"color": BLUE, "label": "pymunk engine, 60 s"},
    "reference": {"color": ORANGE, "label": "The paper's scheme, 120 s"},
}


def main(study: Study) -> None:
    cases = (CASE.replace(collisions=False), CASE, Case().replace(PAPER_SCHEME))
    ensembles = study.run(dict(zip(STYLES, cases, strict=True)))
    figure = plots.new_figure(10.5, 4.4)
    panels = figure.subplots(1, 2, sharey=True)
    curves, table = {}, []
    for ax, letter, kind in zip(panels, "ab", ("instantaneous", "displacement"), strict=True):
        for name, ensemble in ensembles.items():
            curves[name, kind] = ensemble.curve("psd", velocity=kind)
            plots.plot_psd(
                ax, curves[name, kind], label=STYLES[name]["label"], color=STYLES[name]["color"]
            )
            fits = pd.DataFrame(
                slopes(Ensemble([member]).curve("psd", velocity=kind))
                for member in ensemble.members
            )
            errors = fits.sem().add_suffix("_error")
            table.append({"run": name, "velocity_kind": kind, **fits.mean(), **errors})
        plots.plot_slope(ax, -1, (LOWEST, 400), BREAK)
        plots.plot_slope(ax, -2, (BREAK, 40), HIGHEST)
        plots.legend(ax, "lower left")
        plots.panel_title(ax, f"({letter}) {kind.capitalize()} velocities, pack frame, φ = 0.9")
    study.save(figure, pd.DataFrame(table), psd=stack(curves, "run", "velocity_kind"))


if __name__ == "__main__":
    run_script(__file__)
