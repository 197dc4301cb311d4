"""Results as text, worded the same in tables, figures and pages."""

import math
from typing import Any

from floes.units import format_duration


def plus_minus(value: float | None, error: float | None) -> str:
    """A value and its error, both rounded to the error's two leading digits.

    >>> plus_minus(8.459, 0.11), plus_minus(1017, 490), plus_minus(None, None)
    ('8.46 ± 0.11', '1020 ± 490', '-')
    """
    if value is None or math.isnan(value):
        return "-"
    if error is None or not 1e-6 <= error < math.inf:
        return f"{value:.0f}" if abs(value) >= 100 else f"{round(value, 6) + 0:.3g}"
    decimals = 1 - math.floor(math.log10(float(f"{error:.2g}")))
    return " ± ".join(f"{round(x, decimals) + 0:.{max(0, decimals)}f}" for x in (value, error))


def describe_stream(summary: dict[str, Any]) -> str:
    """The choice of mean flow, in words."""
    if summary["stream"] == "running":
        return f"each track's {format_duration(summary['running_mean'])} running mean"
    if summary["stream"] == "bearing":
        return f"a bearing of {summary['bearing']:g}°"
    return "one pooled mean direction"
