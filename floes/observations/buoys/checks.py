"""Find buoys that would bias the statistics or their errors."""

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from floes.arrays import Mask
from floes.io.names import some
from floes.model.sphere import EARTH_RADIUS, normals, separation
from floes.observations.buoys.log import seconds_of
from floes.units import day, km

STILL_DISTANCE = 200.0  # m, from one day's mean position to the next.
STILL_DAYS = 5
DRIFTER_DAYS = 30
SAME_FLOE, NEARBY = 2 * km, 25 * km
TOGETHER_DAYS = 5
NEIGHBOURS = 4  # Groups are chains of near neighbours, so a crowd costs no more than this each.
MAX_GROUPS_SHOWN = 5


def _daily(fixes: pd.DataFrame) -> pd.DataFrame:
    """Each buoy's mean position (m from the Earth's centre) on each day."""
    places = pd.DataFrame(EARTH_RADIUS * normals(fixes["lat"], fixes["lon"]), columns=list("xyz"))
    keys = [fixes["buoy"].cat.codes.to_numpy(dtype=np.int64), seconds_of(fixes) // day]
    days = places.groupby(keys)
    return days.mean().assign(fixes=days.size()).rename_axis(["buoy", "day"]).reset_index()


def find_still(fixes: pd.DataFrame) -> Mask:
    """Which fixes are of a buoy at rest for five days or more, or for the whole of its record."""
    daily = _daily(fixes)
    up, buoy = daily[list("xyz")].to_numpy() / EARTH_RADIUS, daily["buoy"].to_numpy()
    resting = (np.diff(buoy) == 0) & (separation(up[:-1], up[1:]) < STILL_DISTANCE)
    spell = daily["day"].groupby(np.append(0, np.cumsum(~resting))).transform("size")
    record = daily["day"].groupby(buoy).transform("size")
    still = (spell > STILL_DAYS) | ((spell == record) & (record > 2))
    return np.repeat(still.to_numpy(), daily["fixes"])


def find_drifters(fixes: pd.DataFrame, ice_edge: float) -> list[str]:
    """Buoys that come from a long time in open water to a shorter one in ice.

    They are on no floe: they have met the ice edge, or a coast that satellites take for ice.
    """
    keys = [fixes["buoy"], seconds_of(fixes) // day]
    daily = fixes["concentration"].groupby(keys, observed=True).median().dropna()
    in_ice = (daily > ice_edge).groupby(level=0, observed=True)
    ice_days = in_ice.sum()
    water_days = (in_ice.cumsum() == 0).groupby(level=0, observed=True).sum()
    return list(ice_days.index[(water_days > DRIFTER_DAYS) & ice_days.between(1, water_days)])


def _neighbours(daily: pd.DataFrame) -> pd.DataFrame:
    """A row for each day on which two buoys are nearby: ``first``, ``second``, ``distance``."""
    # As a fourth coordinate, the day keeps different days out of each other's reach.
    points = daily[["x", "y", "z", "day"]].to_numpy() * [1, 1, 1, 2 * NEARBY]
    distance, index = KDTree(points).query(points, NEIGHBOURS + 1, distance_upper_bound=NEARBY)
    row, rank = np.nonzero(np.isfinite(distance))
    buoy = daily["buoy"].to_numpy()
    pairs = pd.DataFrame(
        {
            "first": buoy[row],
            "second": buoy[np.asarray(index)[row, rank]],
            "distance": np.asarray(distance)[row, rank],
        }
    )
    return pairs[pairs["first"] != pairs["second"]]


def _groups(pairs: pd.DataFrame, days: "pd.Series[int]", names: pd.Index) -> list[list[str]]:
    """Buoys linked by being pairs for some days, or for all of a shorter record."""
    links = pairs.groupby(["first", "second"]).size().reset_index(name="days")
    links = links[links["days"] >= days[links["first"]].clip(2, TOGETHER_DAYS).to_numpy()]
    graph = coo_array((links["days"], (links["first"], links["second"])), shape=(len(names),) * 2)
    _, label = connected_components(graph, directed=False)
    return [list(names[label == group]) for group in np.flatnonzero(np.bincount(label) > 1)]


def check_company(fixes: pd.DataFrame) -> list[str]:
    """Warn of buoys that share a floe or travel together."""
    daily, names = _daily(fixes), fixes["buoy"].cat.categories
    pairs, days = _neighbours(daily), daily.groupby("buoy").size()
    sharing = _groups(pairs[pairs["distance"] < SAME_FLOE], days, names)
    nearby = [group for group in _groups(pairs, days, names) if group not in sharing]
    warnings = []
    for groups, reach, meaning in (
        (sharing, SAME_FLOE, "may share a floe, which then counts more than once"),
        (nearby, NEARBY, "are not independent, so the errors are too small"),
    ):
        if groups:
            listed = some((f"[{some(group)}]" for group in groups), MAX_GROUPS_SHOWN)
            warnings.append(
                f"buoys that stay within {reach / km:g} km of another {meaning}: {listed}. "
                "Keep one of each group with --exclude"
            )
    return warnings
