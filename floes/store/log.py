"""The trajectory log: Parquet parts that are streamed out, and read back in pieces.

A part is named after its first frame and holds the frames between two checkpoints. A part of
``winds`` matches each part of ``trajectories``.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from floes.arrays import Floats
from floes.errors import FloesError
from floes.io.atomic import atomic_path

TRAJECTORIES, WINDS = "trajectories", "winds"
ROWS_PER_GROUP = 65_536
_KEYS = [("time", pa.float64()), ("floe", pa.int32())]
_SCHEMAS = {
    TRAJECTORIES: pa.schema(_KEYS + [(name, pa.float64()) for name in "xyuv"]),
    WINDS: pa.schema(_KEYS + [(name, pa.float32()) for name in "uv"]),  # Only ever drawn.
}


@dataclass(frozen=True, eq=False)
class Frame:
    """The floes at one time (s): unwrapped positions (m), velocities and winds (m/s), (N, 2)."""

    time: float
    positions: Floats
    velocities: Floats
    winds: Floats


@dataclass(frozen=True, eq=False)
class Frames:
    """Consecutive times (T,) in s, with positions (m) and velocities (m/s) of shape (T, N, 2)."""

    times: Floats
    positions: Floats
    velocities: Floats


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
        positions, velocities, winds = (
            np.concatenate([getattr(frame, name) for frame in frames]).T
            for name in ("positions", "velocities", "winds")
        )
        columns = {TRAJECTORIES: [*positions, *velocities], WINDS: [*winds.astype(np.float32)]}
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
                temporary,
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
def _open_part(path: Path) -> Iterator[pq.ParquetFile]:
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as part:
            yield part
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
    for path in sorted((folder / TRAJECTORIES).glob("part-*.parquet")):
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


def read_group(folder: Path, log: str, group: Group, columns: Sequence[str]) -> Floats:
    """Some columns of a row group, as an array of shape (frames, floes, columns)."""
    with _open_part(folder / log / group.part) as part:
        table = part.read_row_group(group.index, columns=list(columns), use_threads=False)
        values = np.stack([table[name].to_numpy() for name in columns], axis=-1, dtype=np.float64)
        return values.reshape(group.n_frames, -1, len(columns))


def verify_log(folder: Path, groups: Sequence[Group]) -> None:
    """Read every page, so that its checksum is tested."""
    for log, schema in _SCHEMAS.items():
        for group in groups:
            read_group(folder, log, group, schema.names)
