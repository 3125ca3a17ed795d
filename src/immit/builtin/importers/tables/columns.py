"""Gives each column of a table its meaning: by its heading, by the user's word, or by its place."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from immit.builtin.importers.tables.headings import FREQUENCIES, LEVEL_UNITS, PARTS, Meaning, base_unit, meaning
from immit.builtin.importers.tables.table import Table
from immit.builtin.importers.tables.units import Unit, scaled_unit_in
from immit.data.arrays import Real
from immit.data.errors import ImmitError, did_you_mean
from immit.data.overrides import Overrides

HOW_TO_NAME = "Say what each column holds, in order, with _ to skip one: for instance --columns f,Zre,-Zim."
# What a spreadsheet leaves of a heading that began with a minus sign, which it took for a formula.
_LOST_HEADING = re.compile(r"#\S+\?|Err:5\d\d|#ERROR!")
_SKIP = ("", "_", "-", "skip")


@dataclass(frozen=True)
class Column:
    """A column whose meaning is known."""

    index: int
    heading: str
    means: Meaning

    @property
    def title(self) -> str:
        """How notes and errors name it."""
        return f"“{self.heading}”" if self.heading else f"column {self.index + 1}"


def name_columns(table: Table, overrides: Overrides, notes: list[str]) -> list[Column]:
    """The table's columns with their meanings."""
    columns = [Column(index, heading, meaning(heading)) for index, heading in enumerate(table.headings)]
    if overrides.columns:
        return _as_asked(columns, overrides.columns, notes)
    if not any(table.headings):
        return _by_place(table, overrides, notes)
    return [_recover(c, columns, notes) if _LOST_HEADING.fullmatch(c.heading) else c for c in columns]


def _recover(lost: Column, columns: list[Column], notes: list[str]) -> Column:
    """A lost heading is that of the part which its neighbour lacks."""
    beside = columns[max(lost.index - 1, 0) : lost.index + 2]
    for first, second, words in (("real", "imag", "imaginary part"), ("modulus", "phase", "phase")):
        for means in (column.means for column in beside if column.means.role == first and column.means.is_plain):
            if not any(c.means.is_plain and (c.means.role, c.means.level) == (second, means.level) for c in columns):
                notes.append(
                    f"A spreadsheet turned a heading into {lost.heading}, as it does to one that starts with a minus "
                    f"sign. That column is taken as minus the {words}."
                )
                unit = means.unit if second == "imag" else None
                return replace(lost, means=replace(means, role=second, unit=unit, negated=True))
    return lost


def _as_asked(columns: list[Column], wanted: str, notes: list[str]) -> list[Column]:
    items = [item.strip() for item in wanted.split(",")]
    if len(items) == 3 and all(item.isdecimal() for item in items):
        items = [f"{role}={item}" for role, item in zip(("f", "real", "imag"), items, strict=True)]
    by_heading = {column.heading.casefold(): column for column in reversed(columns) if column.means.role}
    if all(item.casefold() in by_heading for item in items):
        # The file's own headings pick their columns, wherever those stand.
        return [by_heading[item.casefold()] for item in items]
    named = []
    for place, item in enumerate(items, 1):
        name, is_placed, where = item.partition("=")
        if name in _SKIP:
            continue
        column, means = _find(columns, where.strip() if is_placed else str(place)), meaning(name)
        if not (means.is_plain or name in ("value", "sigma")):
            raise ImmitError(
                f"--columns has {name!r}, which names nothing that can be read",
                "Use names such as f, omega, Zre, Zim, -Zim, mod, phase, Yre, eps', time or value, with any unit "
                "after a slash (f/kHz), and _ to skip a column.",
            )
        old = column.means
        if means.unit is None and old.role and base_unit(old.role, old.level) == base_unit(means.role, means.level):
            means = replace(means, unit=old.unit)
        if old.is_plain and (old.role, old.negated) != (means.role, means.negated):
            notes.append(f"The column {column.title} is read as {name}, as asked.")
        named.append(Column(column.index, name, means))
    if all("=" in item for item in items):
        taken = {column.index for column in named}
        roles = {role for column in named for role in _rivals(column.means.role)}
        named += [column for column in columns if column.index not in taken and column.means.role not in roles]
    return named


def _rivals(role: str) -> tuple[str, ...]:
    """The roles that would win over this one, or contradict it."""
    if role in PARTS:
        return (role, "modulus", "phase") if role in PARTS[:2] else (role, "real", "imag")
    return FREQUENCIES if role in FREQUENCIES else (role,)


def _find(columns: list[Column], where: str) -> Column:
    for column in columns:
        if where.casefold() in (
            str(column.index + 1),
            column.heading.casefold(),
            column.heading.partition(" (")[0].casefold(),
        ):
            return column
    hint = "" if where.isdecimal() else did_you_mean(where, [column.heading for column in columns if column.heading])
    raise ImmitError(
        f"--columns asks for column {where}, and the table has {len(columns)} columns, none of them that", hint
    )


def _by_place(table: Table, overrides: Overrides, notes: list[str]) -> list[Column]:
    """Three columns are f, Z' and Z''. More are read only if they prove which is which."""
    _check_title(table, notes)
    filled = {i: column for i in range(min(len(table.headings), 30)) if np.isfinite(column := table.numbers(i)).any()}
    count = len(filled)
    if count > 3 or (count == 3 and table.rows > 7):
        filled = {i: column for i, column in filled.items() if not _counts_rows(column)}
    places = list(filled)
    frequency = _frequency_place(filled) if len(places) >= 3 else None
    others = [place for place in places if place != frequency]
    pair = others if len(others) == 2 else _proven_pair(filled, others)
    # A real part that is mostly negative is more likely an imaginary part out of place.
    if frequency is None or not pair or np.mean(filled[pair[0]] < 0) > 0.5 > np.mean(filled[pair[1]] < 0):
        doubt = (
            "none of them looks like a frequency" if count >= 3 and frequency is None else "what they hold is unclear"
        )
        hint = HOW_TO_NAME + (" For real data, use time,value or temperature,value or x,value." if count == 2 else "")
        raise ImmitError(
            f"the table has {count} columns with no headings that are known, and {doubt}", hint, line=table.line
        )
    level = overrides.level or "Z"
    in_unit = f" in {LEVEL_UNITS[level]}" if LEVEL_UNITS[level] else ""
    notes.append(
        f"No headings: columns {frequency + 1}, {pair[0] + 1} and {pair[1] + 1} are taken as "
        f"f in {overrides.frequency_unit or 'Hz'}, {level}' and {'-' * (overrides.sign == 'minus')}{level}''{in_unit}."
    )
    meanings = [Meaning("frequency", unit=Unit()), *(Meaning(part, level, unit=Unit()) for part in PARTS[:2])]
    return [Column(place, "", means) for place, means in zip([frequency, *pair], meanings, strict=True)]


def _check_title(table: Table, notes: list[str]) -> None:
    """Text above a table without headings may be headings after all, which did not line up with its columns."""
    lines = table.preamble.strip().split("\n")
    for line in lines[-2:]:
        words = [meaning(word) for word in re.split(r"[\s,;|]+", line[:400])]
        if sum(word.role in PARTS for word in words) > 1 or (line is lines[-1] and _names_unit(line[:400])):
            raise ImmitError(
                f"the line {line.strip()[:70]!r} looks like headings, but they could not be matched to the columns",
                HOW_TO_NAME,
                line=table.line,
            )
    if lines[-1]:
        notes.append(f"The line {lines[-1].strip()[:70]!r} is taken as a title, and not as headings.")


def _names_unit(line: str) -> bool:
    """Whether the line has a unit that the columns are not taken to be in."""
    return bool(scaled_unit_in(line) or re.search(r"(?i)(?<![\d\s])\s?[(\[/]\s?(deg|°(?![cf]))", line))


def _counts_rows(column: Real) -> bool:
    column = column[np.isfinite(column)]
    return len(column) > 1 and bool(column[0] in (0, 1) and np.mean(np.diff(column) == 1) > 0.8)


def _frequency_place(columns: dict[int, Real]) -> int | None:
    """The first column, unless another has the even steps of a sweep and the first has not."""
    possible = [place for place, column in columns.items() if np.mean(column > 0) > 0.5 and not (column < 0).any()]
    for scale in (np.log, np.asarray):
        for place in possible:
            steps = np.abs(np.diff(scale(columns[place][columns[place] > 0])))
            typical = np.median(steps) if len(steps) > 5 else 0
            is_even = typical > 0 and np.mean(np.abs(steps / typical - 1) < 0.1) > 0.8
            if place == min(columns) and (is_even or _spans_most(columns, place, possible)):
                return place
            if is_even and _spans_most(columns, place, possible):
                return place
    first = columns[min(columns)]
    return min(columns) if np.mean(first > 0) > 0.5 else None


def _spans_most(columns: dict[int, Real], place: int, among: list[int]) -> bool:
    decades = {other: np.ptp(np.log(columns[other][columns[other] > 0])) for other in among}
    return bool(decades[place] >= max(decades.values()))


def _proven_pair(columns: dict[int, Real], places: list[int]) -> list[int]:
    """Two neighbouring columns whose modulus is a third one."""
    for pair in pairwise(places):
        real, imag = (columns[place] for place in pair)
        for place in places:
            close = np.abs(np.hypot(real, imag) / columns[place] - 1) < 0.005
            # A small imaginary part, or any small column, would pass unless it is seen to matter.
            if place not in pair and close.mean() > 0.9 and (np.abs(np.abs(real) / columns[place] - 1) > 0.02).any():
                return list(pair) if (np.abs(np.abs(imag) / columns[place] - 1) > 0.02).any() else []
    return []
