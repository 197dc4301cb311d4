"""From files of wind, current or ice on any grid to a field over one case's domain and dates."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial, reduce
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from floes.arrays import Complexes, Floats, Times
from floes.case import Case
from floes.errors import FloesError
from floes.io.case_reading import CaseReading, reading_for
from floes.io.clock import as_seconds
from floes.io.flow_copy import read_flow_copy
from floes.io.names import some
from floes.model.chart import Chart
from floes.model.sea import Sea
from floes.observations.flows.dates import nearest_time, needed_times, shown, time_zero, usual_gap
from floes.units import day

if TYPE_CHECKING:
    from floes.observations.grids import Grid

FASTEST_CURRENT = 10.0  # m/s
ICE = "domain.ice"


@dataclass(frozen=True, eq=False)
class Flow:
    """``values`` (time, y, x) at ``seconds`` since 1970, which a steady field lacks.

    They are u + iv in m/s. For a map of ice they are concentration + i thickness (m).
    """

    seconds: Floats | None
    values: Complexes
    notes: tuple[str, ...] = ()


def read_flow(key: str, paths: Sequence[Path], case: Case, domain: Sea) -> Flow:
    """The part of the files of a case's ``key`` that a run needs. They must cover the run."""
    if len(paths) == 1 and (copy := read_flow_copy(paths[0], domain)) is not None:
        seconds, values = copy
        if seconds is None:
            return Flow(None, values)
        needed = needed_times(paths[0], seconds, case, math.inf)
        return Flow(seconds[needed], values[needed])
    with _opened(key, paths, case, domain) as source:
        return source.for_run(case)


def read_flow_about(
    key: str, paths: Sequence[Path], case: Case, domain: Sea, places: Complexes
) -> Flow:
    """`read_flow`, for files that need cover only some places (m). Their edge values go on
    beyond.
    """
    with _opened(key, paths, case, domain) as source:
        source.needed = places
        return source.for_run(case)


def read_ice_map(paths: Sequence[Path], case: Case, domain: Sea) -> Flow | None:
    """The map of a grid or of an ice chart. None for polygons that state no concentration."""
    from floes.io.ice_charts import read_chart
    from floes.io.shapes import holds_shapes

    if not holds_shapes(paths[0]):
        return read_flow(ICE, paths, case, domain)
    with (reading := reading_for(ICE, case)).advising(f"{ICE}: "):
        found = read_chart(paths, domain, reading)
    if found is None:
        return None
    return Flow(None, found[None].astype(np.complex64).astype(complex), reading.told())


def extend_flow(key: str, paths: Sequence[Path], case: Case, domain: Sea, old: Flow) -> Flow:
    """A run's copy, with the later times that its new duration needs. No old value changes."""
    assert old.seconds is not None
    with _opened(key, paths, case, domain) as source:
        is_later = source.seconds > old.seconds[-1]
        seconds = np.append(old.seconds, source.seconds[is_later])
        end = needed_times(source.name, seconds, case, source.longest_gap(seconds)).stop
        wanted = np.isin(source.seconds, seconds[len(old.seconds) - 1 : end])
        values = source.read(source.times[wanted], old.values.shape[1:])
        if not is_later[wanted][0] and not np.allclose(values[0], old.values[-1], atol=1e-3):
            raise FloesError(
                f"{source.name} is not what the run began with: its values at "
                f"{shown(old.seconds[-1])} differ"
            )
        return Flow(seconds[:end], np.concatenate([old.values, values[is_later[wanted]]]))


class _Source:
    """The grids that hold one field: one, or one for each part of it."""

    def __init__(
        self, key: str, name: str, grids: list["Grid"], reading: CaseReading, domain: Sea
    ) -> None:
        self._key, self.name, self._grids = key, name, grids
        self._reading, self._domain = reading, domain
        self.times: Times = reduce(np.intersect1d, [grid.times for grid in grids])
        if not len(self.times):
            raise FloesError(f"the parts of the field in {name} have no time in common")
        self.seconds = as_seconds(self.times)
        self.needed: Complexes | None = None

    def longest_gap(self, seconds: Floats) -> float:
        """A model's calendar may lack a real day, such as 29 February."""
        skips_days = any("calendar" in said for said in self._reading.understood.values())
        return usual_gap(seconds) + day * skips_days

    def for_run(self, case: Case) -> Flow:
        reading, seconds = self._reading, self.seconds
        is_one_map = self._key == ICE and case.domain.inflow != "map"
        if len(seconds) == 1 or is_one_map:
            one = nearest_time(self.name, seconds, case.start) if len(seconds) > 1 else slice(1)
            if not self._grids[0].example.is_steady:
                use = "the map" if self._key == ICE else "a steady flow"
                reading.note(f"{self.name}: its field of {shown(seconds[one][0])} is used as {use}")
            return Flow(None, self.read(self.times[one]), reading.told())
        needed = needed_times(self.name, seconds, case, self.longest_gap(seconds))
        if case.start is None:
            reading.note(f"Time zero is the first time of {self.name}, {shown(seconds[0])}")
        if (
            self.needed is None
            and seconds[needed][0] - time_zero(case.start, seconds) > -case.spin_up
        ):
            reading.note(f"The spin-up begins before {self.name} does, and holds its first field")
        return Flow(seconds[needed], self.read(self.times[needed]), reading.told())

    def _chart(self) -> Chart | None:
        """None if the files' x and y are the domain's own."""
        from floes.io.grids.projections import mapping_name

        one, has_centre = self._grids[0].example, self._domain.centre is not None
        if self._reading.unit("axes") == "sea":
            return None
        if all(grid.mesh.is_on_earth for grid in self._grids):
            if not has_centre:
                raise FloesError(
                    f"{self.name} is on the Earth, so give domain.centre, such as [76, 25]"
                )
            return Chart(self._domain)
        if has_centre or mapping_name(one.dataset, one.name):
            own = ". If its x and y are the sea's own, give --unit axes=sea" * (self._key != ICE)
            raise FloesError(
                f"nothing puts {one.file} on the Earth. It has no latitudes and longitudes, and "
                "no grid_mapping or projection that is understood. Give the model's grid "
                "file beside it, or name them with "
                f"--column lat=NAME and lon=NAME{own}"
            )
        return None

    def read(self, times: Times, shape: tuple[int, ...] | None = None) -> Complexes:
        from floes.observations.flows.ice_maps import ice_on_nodes
        from floes.observations.flows.nodes import Nodes

        nodes = Nodes(self._domain, self._chart(), self._grids[0], len(times), shape, self.needed)
        if self._key == ICE:
            values = ice_on_nodes(self._grids, times, nodes)
        else:  # Each component of a staggered grid is a vector of its own, on its own cells.
            values = reduce(np.add, (nodes.field(grid, times) for grid in self._grids))
        if self._key == "ocean.field" and (fastest := np.abs(values).max()) > FASTEST_CURRENT:
            raise FloesError(
                f"{self.name} has a current of {fastest:.3g} m/s. If it is in another unit, give "
                "that, as in --unit u=cm/s"
            )
        return values.astype(np.complex64).astype(complex)  # As a run's copy holds them.


@contextmanager
def _opened(key: str, paths: Sequence[Path], case: Case, domain: Sea) -> Iterator[_Source]:
    from floes.io.files import InputFile, open_inputs, read_each
    from floes.io.reading import Unsuitable
    from floes.observations.flows.currents import find_current
    from floes.observations.flows.ice_maps import find_ice
    from floes.observations.grids import Grid, Variables, group_by_grid, lacks_partner
    from floes.observations.selection import Selection
    from floes.observations.wind.variables import find_wind

    finders: dict[str, Callable[[InputFile, CaseReading], Variables]] = {
        "wind.field": partial(find_wind, is_field=True),
        "ocean.field": find_current,
        ICE: find_ice,
    }

    def find(file: InputFile) -> Variables:
        if not file.is_dataset:
            raise Unsuitable(f"{file.name} is not a NetCDF or GRIB file")
        return finders[key](file, reading)

    reading, name = reading_for(key, case), some((path.name for path in paths), 1)
    with reading.advising(f"{key}: "), open_inputs(paths) as files:
        groups = group_by_grid(list(read_each(files, reading, find).values()))
        roles = sorted(role for parts in groups for role in parts)
        if len(set(roles)) < len(roles):
            raise FloesError(f"{name} holds more than one grid. Give the files of one")
        if key != ICE and roles != ["u", "v"] and (len(groups) > 1 or len(roles) < 2):
            raise lacks_partner(min(groups, key=len))
        yield _Source(key, name, [Grid(parts, Selection()) for parts in groups], reading, domain)
