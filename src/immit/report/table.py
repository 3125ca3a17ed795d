"""A table and its cells, with nothing said about the file that they go to."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, TypeAlias

from immit.data.errors import printable
from immit.data.numbers import Figures
from immit.data.numbers import Measured as Measured

# The rows of a long table that are in memory at a time.
_PAGE = 1000
_PARTS = {"sd": "sd", "uncertainty": "uncertainty", "above": "lower limit", "below": "upper limit"}


class Unit(str):
    """A unit, in which a page may raise what follows ^."""

    __slots__ = ()


# None, and a number that is not finite, leave the cell empty. A page shows a Measured as value ± error with its unit;
# a data file has columns for its parts, with every digit and no prefix, so there the heading must name the unit.
Cell: TypeAlias = str | float | int | Measured | None


@dataclass(frozen=True)
class Table:
    """Rows under headings. The title names a sheet or heads a page's table, and the notes go with it."""

    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    title: str = ""
    notes: Sequence[str] = ()
    # "<" or ">" for each of the first columns. Without it, numbers are set to the right and text to the left.
    align: str = ""

    def flat(self) -> "Table":
        """The table for a data file: each Measured column as several, and None for a number that is not finite."""
        headings: list[str] = []
        columns: list[Sequence[Cell]] = []
        for heading, cells in zip(self.headings, self.columns, strict=True):
            for name, part in _parts(heading, cells).items():
                headings.append(name)
                columns.append([_plain(cell) for cell in part])
        return replace(self, headings=headings, rows=list(map(list, zip(*columns, strict=True))))

    def in_pages(self) -> Iterator["Table"]:
        """Parts that each fit in memory, for a table whose rows are on disk."""
        for first in range(0, len(self.rows), _PAGE):
            yield replace(self, rows=self.rows[first : first + _PAGE])

    @property
    def columns(self) -> list[Sequence[Cell]]:
        return list(zip(*self.rows, strict=True)) if self.rows else [()] * len(self.headings)

    def is_right(self, column: int) -> bool:
        """Whether a column is set to the right. Values with errors differ too much in length for that."""
        cells = [row[column] for row in self.rows]
        if any(isinstance(cell, Measured) for cell in cells):
            return False
        if column < len(self.align):
            return self.align[column] == ">"
        return not all(cell is None or isinstance(cell, str) for cell in cells)


def _parts(heading: str, cells: Sequence[Cell]) -> dict[str, Sequence[Any]]:
    if not any(isinstance(cell, Measured) for cell in cells):
        return {heading: cells}
    parts: dict[str, Sequence[Any]] = {heading: list(map(_value, cells))}
    for field, label in _PARTS.items():
        part = [getattr(cell, field) if isinstance(cell, Measured) else None for cell in cells]
        if field == "sd" or any(number is not None for number in part):
            parts[f"{label} of {heading}"] = part
    return parts


def _value(cell: Cell) -> Cell:
    """A value that is only a limit leaves its own cell empty."""
    return cell if not isinstance(cell, Measured) else None if cell.is_limit else cell.value


def _plain(cell: Any) -> Any:
    """A NumPy number as Python's own."""
    if isinstance(cell, float):
        return float(cell) if math.isfinite(cell) else None
    return _plain(cell.item()) if hasattr(cell, "item") else cell


def figure(value: float | None, digits: int = 5) -> str:
    """A statistic, or a dash where there is none."""
    return "-" if value is None else f"{value:.{digits}g}"


def percent(value: float) -> str:
    """A number of per cent, with two figures."""
    return f"{float(f'{value:.2g}'):g} %" if value >= 1e-3 else "below 0.001 %"


def one_line(text: str) -> str:
    """Text with no line break, tab or control character, which every kind of file can hold."""
    return re.sub("[\ufffe\uffff]", "\ufffd", printable(re.sub(r"[\t\n\r\u2028\u2029]+", " ", text)))


def figures(cell: float | Measured) -> Figures:
    """A number's pieces for a page."""
    if isinstance(cell, Integral):
        return Figures("", str(cell), "", 0, "")
    return (cell if isinstance(cell, Measured) else Measured(cell)).figures()


def shown(cell: Cell | Figures, typeset: bool = True) -> str:
    """A cell as plain text: for a page, or without `typeset` for a terminal."""
    if cell is None or isinstance(cell, str):
        return one_line(cell or "")
    pieces = cell if isinstance(cell, Figures) else figures(cell)
    return f"{pieces.number(typeset)} {one_line(pieces.unit)}".strip() if pieces.value else ""


def unit_pieces(unit: str) -> list[str]:
    """A unit cut so that every second piece is an exponent: S·s^n gives S·s, n."""
    pieces = re.split(r"\^(\([^()]*\)|-?\d+/\d+|-?[\w.]+)", unit)
    return [piece.strip("()") if place % 2 else piece for place, piece in enumerate(pieces)]
