"""A table of text cells, and the search for its columns."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from floes.arrays import Integers, Mask
from floes.errors import FloesError
from floes.io.tables.names import key, split_unit

MISSING = (
    *("", "-", "--", "---", "–", "?", "nan", "-nan", "nat", "na", "<na>", "n/a", "null", "none"),
    *("missing", "#n/a", "#value!", "#div/0!", "#ref!", "#num!", "#name?", "#null!"),
)


def quote(text: str) -> str:
    """Users' text for a message: short, and with control characters escaped."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


@dataclass
class Table:
    """Trimmed text ``cells`` under unique names, with the line of the file that each row is on.

    ``units`` holds each column's unit in lower case, or "". ``notes`` gathers what was assumed or
    skipped in reading, for the caller to show.
    """

    path: Path
    cells: pd.DataFrame
    lines: Integers
    units: dict[str, str]
    separator: str
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def names(self) -> list[str]:
        """The column names, as the header spells them."""
        return list(self.cells.columns)

    def find(self, *aliases: str) -> str | None:
        """The column called by the earliest of ``aliases``, ignoring case, punctuation and unit."""
        keys = {name: (key(name), split_unit(name)[0]) for name in self.names}
        for alias in map(key, aliases):
            for form in (0, 1):
                found = [name for name in keys if alias and keys[name][form] == alias]
                if any(not self.cells[name].equals(self.cells[found[0]]) for name in found[1:]):
                    raise FloesError(
                        f"{self.path}: the columns {' and '.join(map(quote, found))} could each "
                        f"be {alias}, and they differ. Rename or remove one"
                    )
                if found:
                    return found[0]
        return None

    def require(self, what: str, *aliases: str, hint: str = "") -> str:
        """Like ``find``, but a table without the column is an error that ends with ``hint``."""
        name = self.find(*aliases)
        if name is None:
            raise self.lacks(what, hint)
        return name

    def named(self, name: str) -> str:
        """The column that a user named in an option."""
        return name if name in self.names else self.require(quote(name), name)

    def lacks(self, what: str, hint: str = "") -> FloesError:
        """The error for a column that is not there."""
        listed = ", ".join(map(quote, self.names[:30])) + (", …" if len(self.names) > 30 else "")
        return FloesError(
            f"{self.path} has no {what} column. Its columns are {listed}. {hint}".strip()
        )

    def is_missing(self, column: str) -> Mask:
        """Which cells are empty or hold a word for no value, such as NaN or #N/A."""
        return self.cells[column].str.lower().isin(MISSING).to_numpy(dtype=bool)

    def cell_error(self, row: int, column: str, problem: str) -> FloesError:
        """An error that names a cell by its line and column, and quotes it."""
        text = quote(self.cells[column].iloc[row])
        return FloesError(
            f"{self.path}, line {self.lines[row]}, column {quote(column)}: {text} {problem}"
        )

    def reject(self, bad: Mask, column: str, problem: str, *, strict: bool) -> None:
        """Raise for ``bad`` cells; unless ``strict``, only note them if a tenth or fewer."""
        if not bad.any():
            return
        error = self.cell_error(int(bad.argmax()), column, problem)
        if strict or bad.sum() > 0.1 * (~self.is_missing(column)).sum():
            raise error
        self.notes.append(f"{error}; cells like it are taken as missing ({bad.sum():,} in all)")
