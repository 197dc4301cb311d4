"""Each claim of the paper, with the band of values that would make it true and what we measure."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd
from floes_studies import packs, shapes
from floes_studies.claims import SCANNED_AREA_FRACTIONS, SCANNED_PACKS
from floes_studies.verdicts import CLOSE, CLOSE_IN_D, Band, exact, over_seeds, paired_ratio, ratio

from floes import Case, paper, theory
from floes.stats import Estimate
from floes.units import hour

D, RMS = "diffusivity_msd", "rms_velocity"
NAMES = {D: ("D (m²/s)", 1, CLOSE_IN_D), RMS: ("rms (cm/s)", 100, CLOSE)}
LARGE, PAPERS, PYMUNK, SMALL = packs.LARGE.name, packs.PAPERS.name, packs.PYMUNK.name, "small"
SCANNED = [pack.name for pack in SCANNED_PACKS]
# From the abstract of Gabrielski, Badin and Kaleschke (2015). A skewness has no scale to take a
# tenth of, so its band need only tell it from zero, which any mirror symmetry gives.
OBSERVED = {
    "hourly_kurtosis": ("Kurtosis is 7.33", Band.about(7.33)),
    "hourly_skewness": ("Skewness is −0.15", Band.about(-0.15, 0.5)),
    "early_exponent": ("The MSD grows as t² for 3 days", Band.about(2)),
    "late_exponent": ("It grows as t^1.25 after 6 days", Band.about(1.25)),
}


@dataclass(frozen=True)
class Claim:
    """``scale`` turns SI into the unit that the ``text`` names."""

    text: str
    band: Band
    found: Estimate
    runs: str
    scale: float = 1


class Measured:
    """The table of the study ``claims``, by case."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.rows = {name: rows.set_index("seed") for name, rows in table.groupby("case")}

    def mean(self, case: str, column: str) -> Estimate:
        found: Estimate = over_seeds(self.rows[case], column)
        return found

    def runs(self, case: str) -> str:
        first: Any = self.rows[case].iloc[0]
        return (
            f"{len(self.rows[case])} × {first.n_floes:,} floes, {first.engine}, {first['dt']:g} s"
        )

    def claim(self, text: str, band: Band, case: str, column: str, scale: float = 1) -> Claim:
        return Claim(text, band, self.mean(case, column), self.runs(case), scale)

    def paired(self, text: str, band: Band, case: str, other: str, column: str) -> Claim:
        """One case over another, from separate runs of the same floes and winds."""
        top, bottom = self.rows[case], self.rows[other]
        variance = sum((rows[f"{column}_error"] / rows[column]) ** 2 for rows in (top, bottom))
        found = paired_ratio(top[column], bottom[column], variance**0.5)
        return Claim(text, band, found, self.runs(case))


def central(measured: Measured) -> Iterator[Claim]:
    dilute = {D: paper.DILUTE_DIFFUSIVITY, RMS: paper.DILUTE_RMS_VELOCITY}
    dense = {D: paper.DIFFUSIVITY, RMS: paper.RMS_VELOCITY}
    for key, (name, scale, close) in NAMES.items():
        text = f"Dilute {name} is {scale * dilute[key]:g}"
        yield measured.claim(text, Band.about(dilute[key], close), "dilute", f"pack_{key}", scale)
    fall = ratio(measured.mean("dilute", f"pack_{D}"), measured.mean(LARGE, f"pack_{D}"))
    yield Claim(
        "Collisions at φ = 0.9 cut D over tenfold", Band(10, math.inf), fall, measured.runs(LARGE)
    )
    for key, (name, scale, close) in NAMES.items():
        text, band = f"At φ = 0.9, {name} is {scale * dense[key]:g}", Band.about(dense[key], close)
        for case in (PAPERS, PYMUNK, LARGE):
            yield measured.claim(text, band, case, f"pack_{key}", scale)
        yield measured.claim(f"{text}, in the fixed frame", band, LARGE, f"fixed_{key}", scale)
    low, high = paper.DENSE_DIFFUSIVITIES
    band = Band.about((low, high), CLOSE_IN_D)
    for phi in SCANNED_AREA_FRACTIONS:
        text = f"At φ = {phi}, D (m²/s) is from {low:g} to {high:g}"
        for case in SCANNED:
            yield measured.claim(text, band, f"{case}, φ = {phi}", f"pack_{D}")
    for case in (PAPERS, PYMUNK, LARGE):
        # Both come from one run, so their errors are not independent and give no floor.
        rows, text = measured.rows[case], "D from the PSD over D from the MSD is 1"
        found = paired_ratio(rows["pack_diffusivity_psd"], rows[f"pack_{D}"])
        yield Claim(text, Band.about(1, CLOSE_IN_D), found, measured.runs(case))


def of_shapes(measured: Measured) -> Iterator[Claim]:
    yield measured.claim("Dilute tails are Gaussian: β", Band.about(2), "dilute", "tail")
    band = Band.about(shapes.claimed_tails())
    for column, kind in (("tail", "Tails"), ("hourly_tail", "Hourly tails")):
        for case in (PAPERS, PYMUNK, LARGE):
            yield measured.claim(f"{kind} at φ = 0.9 are exponential: β", band, case, column)
    for text, column, scale in (
        ("The PSD falls as f⁻¹ below its break: slope", "slope_below", 1),
        ("It falls as f⁻² above: slope", "slope_above", 1),
        ("The break is at 7 (× 10⁻⁵ Hz)", "break_frequency", 1e5),
    ):
        band = Band.about(shapes.claimed_slopes(column))
        for case in SCANNED:
            yield measured.claim(text, band, f"{case}, fine log", column, scale)


def of_mechanism(measured: Measured) -> Iterator[Claim]:
    for column, whose in (("papers_energy_share", "the paper's"), ("our_energy_share", "our")):
        for case in (PAPERS, PYMUNK, LARGE):
            text = f"Collisions are the main loss (%), by {whose} definition"
            yield measured.claim(text, Band(0.5, math.inf), case, column, 100)
    rate = paper.BEST_FIT_COLLISION_RATE
    for case in (PAPERS, PYMUNK, LARGE):
        text = f"The best-fit ν (1/h) is {rate * hour:g}"
        yield measured.claim(text, Band.about(rate), case, "collision_rate", hour)
    limit = theory.exponential_limit(Case(), rate)
    for number, key, quoted, value in (
        (5, RMS, paper.THEORY_RMS_VELOCITY, limit.rms_velocity),
        (6, D, paper.THEORY_DIFFUSIVITY, limit.diffusivity),
    ):
        name, scale, close = NAMES[key]
        text = f"At that ν, Eq. {number} gives {name} of {scale * quoted:g}"
        yield Claim(text, Band.about(quoted, close), exact(value), "theory", scale)


def of_robustness(measured: Measured) -> Iterator[Claim]:
    for key, (name, _, close) in NAMES.items():
        name, same, column = name.partition(" ")[0], Band.about(1, close), f"pack_{key}"
        for text, case in (
            ("2000 floes are enough", SMALL),
            ("One radius is equivalent", "one radius"),
        ):
            found = ratio(measured.mean(case, column), measured.mean(LARGE, column))
            yield Claim(f"{text}: {name} over the large box's", same, found, measured.runs(case))
    for text, band, top, bottom, key in (
        ("r matters little: D at 0.7 over 0.1", Band.about(1, CLOSE_IN_D), 0.7, None, D),
        ("r matters little: rms at 0.7 over 0.1", Band.about(1), 0.7, None, RMS),
        ("D falls above r = 0.7: at 0.9 over 0.7", Band(0, 1), 0.9, 0.7, D),
        ("The rms rises with r: at 0.9 over 0.1", Band(1, math.inf), 0.9, None, RMS),
    ):
        for case in SCANNED:
            other = f"{case}, r = {bottom}" if bottom else case
            yield measured.paired(text, band, f"{case}, r = {top}", other, f"pack_{key}")
    text, band = "At r = 1 the rms (cm/s) is 12", Band.about(paper.DILUTE_RMS_VELOCITY)
    for case in (PAPERS, SMALL):
        yield measured.claim(text, band, f"{case}, r = 1", f"pack_{RMS}", 100)


def of_buoys(measured: Measured) -> Iterator[Claim]:
    for column, (text, band) in OBSERVED.items():
        for case in (PAPERS, LARGE):
            yield measured.claim(text, band, case, column)


GROUPS = {
    "central": central,
    "shapes": of_shapes,
    "mechanism": of_mechanism,
    "robustness": of_robustness,
    "observed": of_buoys,
}
