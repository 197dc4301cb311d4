"""The trajectory log: Parquet parts that are streamed out, and read back in pieces.

A part is named after its first frame and holds the frames between two checkpoints. A part of
each other log matches each part of ``trajectories``.
"""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from floes.arrays import Floats
from floes.disk.atomic import atomic_path
from floes.errors import FloesError
from floes.model.contacts import Loads
from floes.model.state import COLUMNS, State
from floes.store import loads as load_logs

TRAJECTORIES, WINDS = "trajectories", "winds"
PART_PATTERN = f"part-{8 * '[0-9]'}.parquet"
ROWS_PER_GROUP = 65_536
_KEYS = [("time", pa.float64()), ("floe", pa.int32())]


def log_names(has_stress: bool) -> tuple[str, ...]:
    """The folders of a run's logs."""
    return (TRAJECTORIES, WINDS, *(load_logs.SCHEMAS if has_stress else ()))


def _schemas(components: Iterable[str], has_stress: bool) -> dict[str, pa.Schema]:
    """Winds and stresses are only ever drawn or averaged, so single precision is enough."""
    kinds = [(c, pa.float32() if c in COLUMNS["stresses"] else pa.float64()) for c in components]
    return {
        TRAJECTORIES: pa.schema(_KEYS + kinds),
        WINDS: pa.schema(_KEYS + [(name, pa.float32()) for name in "uv"]),
        **(load_logs.SCHEMAS if has_stress else {}),
    }


class Frame(State):
    """The floes at one ``time`` (s): ``positions`` (unwrapped m), ``velocities`` and ``winds``.

    Each is of shape (N, 2), and the last two are in m/s.
    """

    def __init__(self, time: float, winds: Floats, **columns: Floats) -> None:
        super().__init__(**columns)
        self.time, self.winds = time, winds


class Frames(State):
    """Consecutive ``times`` (T,) in s, with ``positions`` and ``velocities`` of shape (T, N, 2)."""

    def __init__(self, times: Floats, **columns: Floats) -> None:
        super().__init__(**columns)
        self.times = times


@dataclass(frozen=True)
class Group:
    """One row group of a part: the unit that is read."""

    part: str
    index: int
    first_frame: int
    n_frames: int


def _part_name(first_frame: int) -> str:
    return f"part-{first_frame:08d}.parquet"


class PartWriter:
    """Takes frames one at a time, and holds at most one row group in memory."""

    def __init__(self, writers: Mapping[str, pq.ParquetWriter]) -> None:
        self._writers = writers
        self._frames: list[dict[str, load_logs.Columns]] = []

    def append(self, time: float, state: State, winds: Floats, loads: Loads | None) -> None:
        """Add the next frame."""
        keys = [np.full(len(winds), time), np.arange(len(winds))]
        winds = np.where(state.is_present[:, None], winds, np.nan)
        frame = {TRAJECTORIES: [*keys, *state.components().values()], WINDS: [*keys, *winds.T]}
        if loads is not None:
            frame[TRAJECTORIES] += list(
                loads.stresses.T + 0 * state.positions[:, 0]
            )  # NaN if gone.
            frame |= load_logs.rows_of(time, loads)
        self._frames.append(frame)
        if len(self._frames) * len(winds) >= ROWS_PER_GROUP:
            self._flush()

    def finish(self, energy: Mapping[str, float]) -> None:
        """Store the energy totals in the part, so that they always match the frames on disk."""
        self._flush()
        self._writers[TRAJECTORIES].add_key_value_metadata({"energy": json.dumps(energy)})

    def _flush(self) -> None:
        frames, self._frames = self._frames, []
        for name, writer in self._writers.items() if frames else ():
            pieces = zip(*(frame[name] for frame in frames), strict=True)
            columns = [
                np.concatenate(each, dtype=kind.to_pandas_dtype(), casting="unsafe")
                for each, kind in zip(pieces, writer.schema.types, strict=True)
            ]
            if rows := len(columns[0]):
                writer.write_table(pa.table(columns, schema=writer.schema), row_group_size=rows)


@contextmanager
def write_part(
    folder: Path, first_frame: int, state: State, has_stress: bool
) -> Iterator[PartWriter]:
    """Write a part, which appears only when whole, and only after those of the other logs."""
    components = [*state.components(), *(COLUMNS["stresses"] if has_stress else ())]
    with ExitStack() as stack:
        writers = {}
        for name, schema in _schemas(components, has_stress).items():
            temporary = stack.enter_context(atomic_path(folder / name / _part_name(first_frame)))
            # Floats hardly compress, so only the two key columns are packed.
            writer = pq.ParquetWriter(
                stack.enter_context(temporary.open("wb")),
                schema,
                compression="none",
                use_dictionary=["time"],
                column_encoding={"floe": "DELTA_BINARY_PACKED"},
                write_statistics=["time"],
                write_page_checksum=True,
            )
            writers[name] = stack.enter_context(writer)
        yield PartWriter(writers)


@contextmanager
def open_parquet(path: Path) -> Iterator[pq.ParquetFile]:
    """Open a file whose checksums are tested as it is read."""
    if path.exists() and not os.access(path, os.R_OK):
        raise FloesError(f"cannot read {path}: permission denied")
    # Given only a name, pyarrow would take "run-12:00/a" for a URL.
    with (
        pa.OSFile(os.fsencode(path.absolute())) as file,
        pq.ParquetFile(file, page_checksum_verification=True) as parquet,
    ):
        yield parquet


@contextmanager
def _open_part(path: Path) -> Iterator[pq.ParquetFile]:
    try:
        with open_parquet(path) as part:
            yield part
    except FloesError:
        raise
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException):
        raise _broken(path) from None


def _broken(path: Path) -> FloesError:
    return FloesError(
        f"{path} is {'damaged' if path.exists() else 'missing'}. Restore it from a copy, or repeat "
        f"the run into a new folder from {path.parents[1] / 'case.toml'}"
    )


def index_log(folder: Path, n_floes: int) -> tuple[list[Group], dict[str, float]]:
    """The row groups on disk, checked to leave no frame out, and the latest energy totals."""
    groups: list[Group] = []
    energy: dict[str, float] = {}
    frame = 0
    for path in sorted((folder / TRAJECTORIES).glob(PART_PATTERN)):
        if path.name > _part_name(frame):
            raise _broken(path.with_name(_part_name(frame)))
        with _open_part(path) as part:
            energy = json.loads(part.metadata.metadata[b"energy"])
            rows = [part.metadata.row_group(i).num_rows for i in range(part.num_row_groups)]
        if path.name != _part_name(frame) or any(count % n_floes for count in rows):
            raise FloesError(f"{path} does not belong to this run. Move it out of the folder")
        for index, count in enumerate(rows):
            groups.append(Group(path.name, index, frame, count // n_floes))
            frame += count // n_floes
    return groups, energy


def _read_columns(path: Path, group: Group) -> dict[str, Floats]:
    with _open_part(path) as part:
        names = part.schema_arrow.names[len(_KEYS) :]
        table = part.read_row_group(group.index, columns=names, use_threads=False)
        return {name: table[name].to_numpy().reshape(group.n_frames, -1) for name in names}


def read_states(folder: Path, group: Group) -> State:
    """The floes in a row group, in arrays of shape (frames, floes, components)."""
    columns = _read_columns(folder / TRAJECTORIES / group.part, group)
    return State.from_components(columns.__getitem__, columns)


def read_winds(folder: Path, group: Group) -> Floats:
    """The winds (m/s) in a row group, of shape (frames, floes, 2)."""
    columns = _read_columns(folder / WINDS / group.part, group)
    return np.stack(list(columns.values()), axis=-1, dtype=np.float64)


def read_loads(folder: Path, log: str, part: str, first: float, last: float) -> pa.Table:
    """The rows of a part of the contacts or the coast's forces, from one time (s) to another."""
    with _open_part(folder / log / part) as file:
        spans = [
            file.metadata.row_group(i).column(0).statistics for i in range(file.num_row_groups)
        ]
        wanted = [
            i for i, span in enumerate(spans) if span and span.min <= last and span.max >= first
        ]
        table = file.read_row_groups(wanted, use_threads=False)
    times = table["time"].to_numpy()
    start, end = np.searchsorted(times, first), np.searchsorted(times, last, side="right")
    return table.slice(start, end - start)


def verify_log(folder: Path, groups: Sequence[Group], logs: Iterable[str]) -> None:
    """Read every page, so that its checksum is tested."""
    for log in logs:
        for name in dict.fromkeys(group.part for group in groups):
            with _open_part(folder / log / name) as part:
                for index in range(part.num_row_groups):
                    part.read_row_group(index, use_threads=False)
