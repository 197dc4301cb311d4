"""Results as text, worded the same in tables, figures and pages."""

import math
from typing import Any, TypeGuard

from floes.units import format_duration


def _rounded(number: float, error: float | None) -> str:
    """To the place of the error's second digit, or to three digits without a usable error."""
    if not _is_shown(error):
        return f"{number:.0f}" if abs(number) >= 100 else f"{round(number, 6) + 0:.3g}"
    decimals = 1 - math.floor(math.log10(float(f"{error:.2g}")))
    return f"{round(number, decimals) + 0:.{max(0, decimals)}f}"


def _is_shown(error: float | None) -> TypeGuard[float]:
    """In the units of a table, anything under a millionth is rounding."""
    return error is not None and 1e-6 <= error < math.inf


def plus_minus(value: float | None, error: float | None) -> str:
    """A value and its error, both rounded to the error's two leading digits.

    >>> plus_minus(8.459, 0.11), plus_minus(1017, 490), plus_minus(None, None)
    ('8.46 ± 0.11', '1020 ± 490', '-')
    """
    if value is None or math.isnan(value):
        return "-"
    return " ± ".join(_rounded(x, error) for x in ((value, error) if _is_shown(error) else [value]))


def low_to_high(low: float | None, high: float | None, error: float | None) -> str:
    """An interval, rounded as `plus_minus` rounds its value.

    >>> low_to_high(8.213, 8.768, 0.11)
    '8.21 to 8.77'
    """
    if low is None or high is None or math.isnan(low + high):
        return "-"
    return f"{_rounded(low, error)} to {_rounded(high, error)}"


def describe_stream(summary: dict[str, Any]) -> str:
    """The choice of mean flow, in words."""
    if summary["stream"] == "running":
        return f"each track's {format_duration(summary['running_mean'])} running mean"
    if summary["stream"] == "bearing":
        return f"a bearing of {summary['bearing']:g}°"
    return "one pooled mean direction"
