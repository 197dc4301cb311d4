"""Count the fixes that are dropped, and warn when a rule drops too many."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from floes.arrays import Floats, Mask
from floes.io.clock import as_seconds
from floes.io.names import some
from floes.io.reading import Reading
from floes.units import day

REASONS = {
    "no_position": "have a missing or fill value for a position",
    "no_time": "have no time",
    "excluded": "belong to excluded buoys",
    "duplicate": "repeat a time",
    "stale": "repeat the last position while the buoy moves",
    "jump": "jump off the track",
    "outside_box": "are outside the box",
    "outside_months": "are outside the months",
    "off_ice": "are flagged as off the ice",
    "ocean_drifter": "belong to ocean drifters",
    "low_concentration": "are in too little ice",
    "no_concentration": "have a fill value for the concentration",
    "still": "fall in days on end at rest",
    "isolated": "lie between gaps, in a piece shorter than a step",
}
# The other rules drop what the user asked them to, or always give a warning of their own.
_LIKELY_CAUSES = {
    "no_position": "The positions may be in another unit or column: see --unit and --column",
    "no_time": "Another column may hold the time: see --column time=NAME",
    "duplicate": "Messages may be repeated, or the times lack the hour, or several buoys share a "
    "name: see --column time=NAME and --column id=NAME",
    "stale": "The buoy may report more often than it takes a fix, or round its positions",
    "jump": "Several buoys may share a name, or move faster than ice: see --column id=NAME and "
    "--max-speed",
    "off_ice": "Check that an ice_flag of 1 means off the ice",
    "no_concentration": "The column may be in another unit: see --unit concentration=percent",
    "isolated": "Reports may be rarer than the step: try a longer --step or --max-gap",
}
MOST_DROPPED = 0.2
FEW_FIXES = 2  # So few are no sign of a misreading, however short the track.


def seconds_of(fixes: pd.DataFrame) -> Floats:
    """The times as seconds since 1970."""
    return as_seconds(fixes["time"])


def _extent(fixes: pd.DataFrame) -> pd.DataFrame:
    """For each buoy, its fixes, the days that have one, and the days from first to last."""
    days = pd.Series(seconds_of(fixes) // day).groupby(fixes["buoy"].array, observed=False)
    extent = {"fixes": days.size(), "days": days.nunique(), "span": days.max() - days.min() + 1}
    return pd.DataFrame(extent).fillna(0)


@dataclass
class Log(Reading):
    """A reading of buoys, with how many fixes were dropped for each reason."""

    dropped: dict[str, int] = field(default_factory=dict)
    wants_wind: bool = True  # From the buoys' own files.

    def drop(self, fixes: pd.DataFrame, bad: "Mask | pd.Series[bool]", reason: str) -> pd.DataFrame:
        """The fixes without the ``bad`` ones, which are counted."""
        if not bad.any():
            return fixes
        self.dropped[reason] = self.dropped.get(reason, 0) + int(bad.sum())
        kept = fixes[~np.asarray(bad)]
        if reason in _LIKELY_CAUSES:
            self._check_loss(_extent(fixes), _extent(kept), reason)
        return kept

    def _check_loss(self, before: pd.DataFrame, after: pd.DataFrame, reason: str) -> None:
        lost = (1 - after / before)[before["fixes"] - after["fixes"] > FEW_FIXES].fillna(0)
        listed = [
            f"{name} ({fixes:.0%} of its fixes, {max(days, span):.0%} of its time)"
            for name, fixes, days, span in lost[lost.max(axis=1) > MOST_DROPPED].itertuples()
        ]
        if listed:
            self.warnings.append(
                f"over a fifth of a track is dropped as fixes that {REASONS[reason]}: "
                f"{some(listed, 3)}. {_LIKELY_CAUSES[reason]}"
            )
