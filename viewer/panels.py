"""The sidebar: the velocity PDF and the MSD of the recent past, against free drift."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from pygame import Rect

from floes import theory
from floes.arrays import Floats
from floes.case import Case
from floes.text import counted
from floes.units import day, hour, minute

from . import theme
from .canvas import Canvas
from .history import Statistics
from .source import Moment, Pack
from .state import State, free_drift_rms
from .theme import MEASURED, MUTED, THEORY, duration_text, number

PDF_DECADES = 3.8
PDF_DEVIATIONS = 3.6
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_ROUND_LAGS = (1, 10, minute, 10 * minute, hour, 6 * hour, day, 10 * day, 100 * day)


@dataclass(frozen=True)
class _Axes:
    """A plot with a logarithmic vertical axis, whose limits are given as powers of ten."""

    area: Rect
    x_limits: tuple[float, float]
    decades: tuple[float, float]

    def place(self, x: ArrayLike, y: ArrayLike) -> Floats:
        (left, right), (low, high) = self.x_limits, self.decades
        logarithm = np.log10(np.where(np.asarray(y) > 0, y, np.nan))
        return np.column_stack(
            [
                self.area.left + self.area.width * (np.asarray(x) - left) / (right - left),
                self.area.bottom - self.area.height * (logarithm - low) / (high - low),
            ]
        )

    def draw(self, canvas: Canvas, ticks: list[tuple[float, str]], label: str) -> None:
        area, unit = self.area, canvas.unit
        powers = range(math.ceil(self.decades[0]), math.floor(self.decades[1]) + 1)
        for power in powers[:: math.ceil(len(powers) / 6)]:
            y = round(self.place([0], [10.0**power])[0, 1])
            canvas.fill(Rect(area.left, y, area.width, 1), theme.GRID)
            name = "10" + str(power).translate(_SUPERSCRIPTS)
            canvas.text(name, (area.left - 7 * unit, y), 12, MUTED, anchor="midright")
        for value, name in ticks:
            x = round(self.place([value], [1])[0, 0])
            canvas.fill(Rect(x, area.top, 1, area.height), theme.GRID)
            canvas.text(name, (x, area.bottom + 12 * unit), 12, MUTED, anchor="center")
        canvas.fill(Rect(area.left, area.bottom, area.width, 1), theme.RULE)
        canvas.text(label, (area.centerx, area.bottom + 30 * unit), 12, MUTED, anchor="center")


@dataclass(frozen=True)
class _FreeDrift:
    rms: float
    velocity: Floats
    density: Floats
    lag: Floats
    msd: Floats


@lru_cache(maxsize=4)
def _free_drift(case: Case, limit: float, lags: tuple[float, float]) -> _FreeDrift | None:
    rms = free_drift_rms(case)
    if rms is None:
        return None
    velocity, lag = np.linspace(-limit, limit, 121), np.geomspace(*lags, 40)
    density, msd = theory.free_drift_pdf(case, velocity), theory.free_drift_msd(case, lag)
    return _FreeDrift(rms, velocity, np.asarray(density), lag, np.asarray(msd))


def draw_panels(canvas: Canvas, state: State, area: Rect) -> None:
    source, pack_frame = state.source, state.settings.pack_frame
    limit = PDF_DEVIATIONS * state.typical_speed
    measured = source.history.statistics(pack_frame=pack_frame, limit=limit)
    inputs = measured, source.case, source.pack, source.moment is None, pack_frame, limit
    canvas.reuse("panels", inputs, area, lambda: _draw_sidebar(canvas, state, area, measured))


def _draw_sidebar(canvas: Canvas, state: State, area: Rect, measured: Statistics | None) -> None:
    source, unit = state.source, canvas.unit
    canvas.fill(area, theme.BACKDROP)
    canvas.fill(Rect(area.topleft, (1, area.height)), theme.RULE)
    inner = area.inflate(-round(40 * unit), 0)
    title = source.title[:60]
    while canvas.text_width(title, 18, bold=True) > inner.width:
        title = title[:-2] + "…"
    canvas.text(title, (inner.left, 27 * unit), 18, bold=True)
    if source.pack is None or source.moment is None:
        return
    canvas.text(
        _describe(source.case, source.pack, source.moment), (inner.left, 52 * unit), 13, MUTED
    )

    history = source.history
    limit = PDF_DEVIATIONS * state.typical_speed
    lags = history.interval, history.interval * (history.capacity // 2)
    free = _free_drift(source.case, limit, lags)
    height = min((area.height - 106 * unit) / 2, 380 * unit)
    upper, lower = (Rect(inner.left, 76 * unit + k * height, inner.width, height) for k in (0, 1))
    _draw_pdf(canvas, upper, state.typical_speed, measured, free)
    _draw_msd(canvas, lower, state.typical_speed, lags, measured, free)
    span = f"Last {duration_text(measured.span)}" if measured and measured.span else "Gathering"
    frame = "pack" if state.settings.pack_frame else "fixed"
    canvas.text(
        f"{span}, cross-stream, {frame} frame", (inner.left, lower.bottom + 12 * unit), 12, MUTED
    )


def _describe(case: Case, pack: Pack, moment: Moment | None) -> str:
    radii = (moment or pack).radii
    contact = f"r = {case.restitution:g}" if case.collisions else "no collisions"
    count = counted(len(radii), "floe")
    return f"{count}  ·  φ = {pack.domain.covered_fraction(radii):.2g}  ·  {contact}"


def _heading(canvas: Canvas, panel: Rect, title: str, measured: str, free: str) -> Rect:
    """Write a panel's title and key, and return the area left for its plot."""
    unit = canvas.unit
    canvas.fill(Rect(panel.topleft, (panel.width, 1)), theme.RULE)
    canvas.text(title, (panel.left, panel.top + 20 * unit), 14, bold=True)
    for row, (text, colour) in enumerate(((f"floes{measured}", MEASURED), (free, THEORY))):
        y = panel.top + (42 + 18 * row) * unit
        key = [(panel.left, y), (panel.left + 26 * unit, y)]
        canvas.line(key, colour, 2, dashed=colour == THEORY)
        canvas.text(text, (panel.left + 34 * unit, y), 13, colour)
    left, top = panel.left + 38 * unit, panel.top + 80 * unit
    return Rect(left, top, panel.right - left, panel.bottom - 48 * unit - top)


def _draw_pdf(
    canvas: Canvas, panel: Rect, speed: float, measured: Statistics | None, free: _FreeDrift | None
) -> None:
    area = _heading(
        canvas,
        panel,
        "Velocity PDF, s/cm",
        f": rms {100 * measured.rms:.1f} cm/s" if measured else "",
        f"free drift: rms {100 * free.rms:.1f} cm/s" if free else "free drift: no curve",
    )
    limit, top = PDF_DEVIATIONS * speed, math.log10(5 / (100 * speed))
    axes = _Axes(area, (-limit, limit), (top - PDF_DECADES, top))
    tick = theme.round_down(limit / 2)
    ticks = [tick * k for k in range(-int(limit / tick), int(limit / tick) + 1)]
    ticks = ticks[1::2] if len(ticks) == 7 else ticks[:: 1 + len(ticks) // 9]
    axes.draw(canvas, [(value, number(100 * value)) for value in ticks], "velocity, cm/s")
    if free:
        canvas.line(
            axes.place(free.velocity, free.density / 100), THEORY, 2, clip=area, dashed=True
        )
    if measured:
        points = axes.place(measured.velocity, measured.density / 100)
        points[:, 1] = np.nan_to_num(points[:, 1], nan=area.bottom + 2)
        under = np.vstack([(points[0, 0], area.bottom), points, (points[-1, 0], area.bottom)])
        under[:, 1] = under[:, 1].clip(area.top, area.bottom)
        canvas.polygons([under], (*MEASURED, 40))
        canvas.line(points, MEASURED, 2.2, clip=area)


def _draw_msd(
    canvas: Canvas,
    panel: Rect,
    speed: float,
    lags: tuple[float, float],
    measured: Statistics | None,
    free: _FreeDrift | None,
) -> None:
    comparison = ""
    if measured and free and len(measured.lag):
        lag = measured.lag[-1]
        expected = np.exp(np.interp(np.log(lag), np.log(free.lag), np.log(free.msd)))
        percent = float(f"{100 * measured.msd[-1] / expected:.2g}")
        comparison = f": {percent:g}% of free drift at {duration_text(lag)}"
    key = "free drift" if free else "free drift: no curve"
    area = _heading(canvas, panel, "Mean square displacement, km²", comparison, key)
    low, high = (math.log10((speed * lag / 1000) ** 2) for lag in lags)
    axes = _Axes(area, (math.log(lags[0]) - 0.1, math.log(lags[1]) + 0.1), (low - 2, high + 0.2))
    ticks = [lag for lag in _ROUND_LAGS if lags[0] <= lag <= lags[1]] or list(lags)
    axes.draw(canvas, [(math.log(lag), duration_text(lag)) for lag in ticks], "lag")
    if free:
        canvas.line(axes.place(np.log(free.lag), free.msd / 1e6), THEORY, 2, clip=area, dashed=True)
    if measured and len(measured.lag):
        points = axes.place(np.log(measured.lag), measured.msd / 1e6)
        canvas.line(points, MEASURED, 2.2, clip=area)
        if area.top <= points[-1, 1] <= area.bottom:
            canvas.circle(points[-1], 3.5 * canvas.unit, MEASURED)
