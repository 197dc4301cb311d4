"""The trajectory log: Parquet parts that are streamed out, and read back in pieces.

A part is named after its first frame and holds the frames between two checkpoints. A part of
``winds`` matches each part of ``trajectories``.
"""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from floes.arrays import Floats
from floes.disk.atomic import atomic_path
from floes.errors import FloesError
from floes.model.state import COMPONENTS, State

TRAJECTORIES, WINDS = "trajectories", "winds"
PART_PATTERN = f"part-{8 * '[0-9]'}.parquet"
ROWS_PER_GROUP = 65_536
_KEYS = [("time", pa.float64()), ("floe", pa.int32())]
_SCHEMAS = {
    TRAJECTORIES: pa.schema(_KEYS + [(name, pa.float64()) for name in COMPONENTS]),
    WINDS: pa.schema(_KEYS + [(name, pa.float32()) for name in "uv"]),  # Only ever drawn.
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
        self._frames: list[Frame] = []

    def append(self, frame: Frame) -> None:
        """Add the next frame."""
        self._frames.append(frame)
        if len(self._frames) * len(frame.positions) >= ROWS_PER_GROUP:
            self._flush()

    def finish(self, energy: Mapping[str, float]) -> None:
        """Store the energy totals in the part, so that they always match the frames on disk."""
        self._flush()
        self._writers[TRAJECTORIES].add_key_value_metadata({"energy": json.dumps(energy)})

    def _flush(self) -> None:
        frames, self._frames = self._frames, []
        if not frames:
            return
        count = len(frames[0].positions)
        times = np.repeat([frame.time for frame in frames], count)
        floes = np.tile(np.arange(count, dtype=np.int32), len(frames))
        states = [frame.components() for frame in frames]
        columns = {
            TRAJECTORIES: [np.concatenate([each[name] for each in states]) for name in COMPONENTS],
            WINDS: list(np.concatenate([frame.winds for frame in frames], dtype=np.float32).T),
        }
        for name, writer in self._writers.items():
            table = pa.table([times, floes, *columns[name]], schema=_SCHEMAS[name])
            writer.write_table(table, row_group_size=len(times))


@contextmanager
def write_part(folder: Path, first_frame: int) -> Iterator[PartWriter]:
    """Write a part, which appears only when whole, and only after its winds."""
    with ExitStack() as stack:
        writers = {}
        for name, schema in _SCHEMAS.items():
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


def _read_columns(path: Path, group: Group, names: Sequence[str]) -> dict[str, Floats]:
    with _open_part(path) as part:
        table = part.read_row_group(group.index, columns=list(names), use_threads=False)
        return {name: table[name].to_numpy().reshape(group.n_frames, -1) for name in names}


def read_states(folder: Path, group: Group) -> State:
    """The floes in a row group, in arrays of shape (frames, floes, components)."""
    columns = _read_columns(folder / TRAJECTORIES / group.part, group, COMPONENTS)
    return State.from_components(columns.__getitem__)


def read_winds(folder: Path, group: Group) -> Floats:
    """The winds (m/s) in a row group, of shape (frames, floes, 2)."""
    columns = _read_columns(folder / WINDS / group.part, group, "uv")
    return np.stack(list(columns.values()), axis=-1, dtype=np.float64)


def verify_log(folder: Path, groups: Sequence[Group]) -> None:
    """Read every page, so that its checksum is tested."""
    for log, schema in _SCHEMAS.items():
        for group in groups:
            _read_columns(folder / log / group.part, group, schema.names)
