"""Fig. 4: the velocity spectrum with and without collisions, and its slopes."""

import pandas as pd
from floes_studies.packs import LARGE, PACKS
from floes_studies.shapes import BREAK, HIGHEST, LOWEST, slopes

from floes import plots
from floes.cli import run_script
from floes.plots.style import GREY, legend_below
from floes.stats.seeds import mean_over_seeds
from floes.study import Study, stack
from floes.sweeps.ensemble import Ensemble

FREE = "no collisions"
KINDS = {
    "instantaneous": "(a) Instantaneous velocities",
    "displacement": "(b) Velocities from ten-minute displacements",
}


def mean_slopes(ensemble: Ensemble, kind: str) -> dict[str, float]:
    fits = pd.DataFrame(
        slopes(Ensemble([member]).curve("psd", velocity=kind)) for member in ensemble.members
    )
    means = (mean_over_seeds(fits[name]).as_columns(str(name)) for name in fits)
    return {key: value for mean in means for key, value in mean.items()}


def main(study: Study) -> None:
    cases = {pack.name: pack.finely_logged for pack in PACKS}
    cases[FREE] = LARGE.finely_logged.replace(collisions=False, n_floes=2000)
    ensembles = study.run(cases)
    styles = {pack.name: {"color": pack.colour, "label": pack.label} for pack in PACKS}
    styles[FREE] = {"color": GREY, "label": "No collisions"}

    figure = plots.new_figure(11.5, 5)
    panels = figure.subplots(1, 2, sharey=True)
    curves, table = {}, []
    for ax, (kind, title) in zip(panels, KINDS.items(), strict=True):
        for name, ensemble in ensembles.items():
            curves[name, kind] = ensemble.curve("psd", velocity=kind)
            plots.plot_psd(ax, curves[name, kind], **styles[name])
            table.append({"run": name, "velocity_kind": kind, **mean_slopes(ensemble, kind)})
        plots.plot_slope(ax, -1, (LOWEST, 400), BREAK)
        plots.plot_slope(ax, -2, (BREAK, 40), HIGHEST)
        plots.panel_title(ax, title)
    note = (
        "Pack frame, φ = 0.9. Bands are one standard error. "
        "Black lines show the paper's slopes, at an arbitrary height."
    )
    legend_below(figure, panels[0], note)
    study.save(figure, pd.DataFrame(table), psd=stack(curves, "run", "velocity_kind"))


if __name__ == "__main__":
    run_script(__file__)
