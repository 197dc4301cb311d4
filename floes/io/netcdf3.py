"""Find a broken download of NetCDF-3, which the library reads as zeros with no complaint.

The layout is that of Unidata's specification of the classic formats. No library gives the offsets.
"""

import math
from pathlib import Path
from typing import BinaryIO

_TYPE_SIZES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), 1))


def _padded(size: int) -> int:
    return size + -size % 4


def _end_of_data(file: BinaryIO, version: int) -> int:
    count_size, offset_size = (8 if version == 5 else 4), (4 if version == 1 else 8)

    def number(size: int = count_size) -> int:
        if len(data := file.read(size)) < size:
            raise EOFError
        return int.from_bytes(data, "big")

    def entries() -> range:
        number(4)  # The tag of a list.
        return range(number())

    def skip(item_size: int = 1) -> None:
        file.seek(_padded(number() * item_size), 1)

    def skip_attributes() -> None:
        for _ in entries():
            skip()
            skip(_TYPE_SIZES[number(4)])

    records, lengths = number(), []
    for _ in entries():
        skip()
        lengths.append(number())
    skip_attributes()
    fixed = [(0, 0)]
    recorded: list[tuple[int, int]] = []  # Where each variable begins, and its size in one record.
    for _ in entries():
        skip()
        shape = [lengths[number()] for _ in range(number())]
        skip_attributes()
        size = _TYPE_SIZES[number(4)] * math.prod(filter(None, shape))
        number()  # The size again, which overflows for a large variable.
        (recorded if 0 in shape else fixed).append((number(offset_size), size))
    ends = [begin + size for begin, size in fixed]
    if 0 < records < 256**count_size - 1:  # The largest count means that it was not known.
        stride = sum(_padded(size) if len(recorded) > 1 else size for _, size in recorded)
        ends += [begin + (records - 1) * stride + size for begin, size in recorded]
    return max(ends)


def is_cut_short(path: Path) -> bool:
    """Whether a file is NetCDF-3, and ends before the last value that its header lists."""
    with path.open("rb") as file:
        magic = file.read(4)
        try:
            return magic[:3] == b"CDF" and _end_of_data(file, magic[3]) > path.stat().st_size
        except EOFError:
            return True
