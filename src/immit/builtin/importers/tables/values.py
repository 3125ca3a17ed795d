"""Picks the columns that make a spectrum, and turns them into frequencies and complex values."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from immit.builtin.importers.tables import signs
from immit.builtin.importers.tables.columns import HOW_TO_NAME, Column
from immit.builtin.importers.tables.headings import LEVEL_UNITS, LUMPED, PARTS, base_unit
from immit.builtin.importers.tables.table import Table
from immit.builtin.importers.tables.units import Unit, parse_unit
from immit.data.arrays import Complex, Real
from immit.data.errors import ImmitError
from immit.data.overrides import Overrides
from immit.data.spectrum import Errors

# The impedance from each pair of readings of an LCR meter, at s = iω.
_METER_PAIRS: dict[tuple[str, str], Callable[[Real, Real, Complex], Complex]] = {
    ("r", "x"): lambda r, x, s: r + 1j * x,
    ("g", "b"): lambda g, b, s: 1 / (g + 1j * b),
    ("cs", "r"): lambda c, r, s: r + 1 / (s * c),
    ("ls", "r"): lambda h, r, s: r + s * h,
    ("cp", "g"): lambda c, g, s: 1 / (g + s * c),
    ("lp", "g"): lambda h, g, s: 1 / (g + 1 / (s * h)),
    ("cp", "rp"): lambda c, r, s: 1 / (1 / r + s * c),
    ("lp", "rp"): lambda h, r, s: 1 / (1 / r + 1 / (s * h)),
    ("cs", "d"): lambda c, d, s: (1 + 1j * d) / (s * c),
    ("cp", "d"): lambda c, d, s: 1 / (s * c * (1 - 1j * d)),
    ("ls", "d"): lambda h, d, s: s * h * (1 - 1j * d),
    ("lp", "d"): lambda h, d, s: s * h / (1 + 1j * d),
}
_METER_PAIRS |= {
    (first, "q"): lambda a, q, s, first=first: _METER_PAIRS[first, "d"](a, 1 / q, s)
    for first in ("cs", "cp", "ls", "lp")
}


@dataclass(frozen=True)
class Pair:
    """A frequency column, and two columns that give a complex value at one level."""

    frequency: Column
    first: Column
    second: Column
    level: str


@dataclass(frozen=True)
class Series:
    """A table's rows as points, before bad ones are dropped and sweeps told apart."""

    x: Real
    values: Complex
    level: str
    axis: str = "frequency"
    errors: Errors | None = None
    name: str = ""
    extent: str = ""
    notes: tuple[str, ...] = ()


def find_pairs(columns: list[Column], level: str | None) -> list[Pair]:
    """The best pair of columns; or several, where spectra stand side by side."""
    usable = [column for column in columns if not column.means.is_error]
    frequencies = [column for column in usable if column.means.role in ("frequency", "omega")]
    if not frequencies:
        return []
    best = min(frequencies, key=lambda c: (bool(c.means.strange_unit), bool(c.means.tag), c.means.role != "frequency"))
    frequencies = [c for c in frequencies if c.heading == best.heading or (c.means.tag and best.means.tag)]
    levels = dict.fromkeys([level or "Z", *LEVEL_UNITS])
    wanted = [(first, second, each) for each in levels for first, second in (PARTS[:2], PARTS[2:])]
    wanted += [("real", "d", "E"), ("real", "d", "C"), *((first, second, "Z") for first, second in _METER_PAIRS)]
    for clean in (True, False):
        pool = [column for column in usable if not clean or not (column.means.tag or column.means.strange_unit)]
        for first, second, each in wanted:
            firsts = [c for c in pool if c.means.role == first and (c.means.level or level or "Z") == each]
            firsts = firsts or [c for c in pool if c.means.role == first and first in LUMPED]
            seconds = [c for c in pool if c.means.role == second and c.means.level in (each, "")]
            if matched := _match(firsts, seconds):
                repeats = frequencies if len(frequencies) == len(matched) else [best] * len(matched)
                return [Pair(f, a, b, each) for f, (a, b) in zip(repeats, matched, strict=True)]
    return []


def _match(firsts: list[Column], seconds: list[Column]) -> list[tuple[Column, Column]]:
    """Columns go together if they have one tag. A tag's later columns count only if they repeat its headings."""
    matched: list[tuple[Column, Column]] = []
    for tag in dict.fromkeys(column.means.tag for column in firsts):
        a, b = ([column for column in side if column.means.tag == tag] for side in (firsts, seconds))
        matched += zip(*([column for column in side if column.means == side[0].means] for side in (a, b)), strict=False)
    return matched


def scaled(table: Table, column: Column, unit: Unit | None = None) -> Real:
    """A column's numbers in its base unit, with the sign that its heading gives."""
    if column.means.strange_unit and not unit:
        base = base_unit(column.means.role, column.means.level)
        raise ImmitError(
            f"the unit of {column.title} is not known",
            f"Write the heading with a unit such as {base or 'none'}, or name the columns with --columns.",
            line=table.line,
        )
    unit = unit or column.means.unit or Unit()
    return table.numbers(column.index) * (-unit.scale if column.means.negated else unit.scale) + unit.offset


def complex_series(table: Table, columns: list[Column], pair: Pair, overrides: Overrides, trusted: bool) -> Series:
    """The points of one pair of columns. A `trusted` format fixes its own units and signs."""
    notes: list[str] = []
    level = overrides.level or pair.level
    first, second = pair.first, pair.second
    if overrides.sign:
        second = replace(second, means=replace(second.means, negated=overrides.sign == "minus"))
    if second.means.role == "imag":
        first, second = _share_unit(first, second), _share_unit(second, first)
    frequency = _frequency(table, pair.frequency, overrides.frequency_unit, [] if trusted else notes)
    a, b = scaled(table, first), scaled(table, second)
    for column, numbers in ((first, a), (second, b)):
        if np.isnan(numbers).all() and (frequency > 0).any():
            raise ImmitError(f"there are no numbers in {column.title}", HOW_TO_NAME, line=table.line)
    if not trusted or level != pair.level:
        notes += _level_notes(first, pair.level, level, bool(overrides.level))
    if second.means.role == "phase":
        angle = 1.0 if second.means.unit else signs.phase_scale(second, b, a, frequency, notes)
        values = a * np.exp(1j * angle * b)
        second = replace(second, means=replace(second.means, unit=second.means.unit or Unit(angle)))
    elif first.means.role == "real":
        values = a + 1j * b if second.means.role == "imag" else a * (1 - 1j * b)
    else:
        values = _METER_PAIRS[first.means.role, second.means.role](a, b, 2j * np.pi * frequency)
        notes += [] if first.means.role == "r" else [f"Z is worked out from {first.title} and {second.title}."]
    if second.means.role in PARTS and not overrides.sign:
        values = _checked_sign(table, columns, values, second, level, trusted, notes)
    if not first.heading:
        signs.doubt_polar(frequency, values, notes)
    errors = _errors(table, columns, first, second, level)
    extent = first.means.unit.extent if first.means.unit else ""
    return Series(frequency, values, level, errors=errors, name=first.means.tag, extent=extent, notes=tuple(notes))


def _share_unit(column: Column, other: Column) -> Column:
    """A unit that is written over one part holds for both."""
    own, given = column.means.unit, other.means.unit
    if own and given and own.extent != given.extent:
        raise ImmitError(f"{column.title} and {other.title} are in units that do not go together", HOW_TO_NAME)
    return column if own or column.means.strange_unit else replace(column, means=replace(column.means, unit=given))


def _frequency(table: Table, column: Column, asked: str | None, notes: list[str]) -> Real:
    unit = parse_unit(asked, "Hz") if asked else column.means.unit
    if unit is None and not column.means.strange_unit:
        assumed = "rad/s" if column.means.role == "omega" else "Hz"
        notes.append(f"The frequency has no unit. {assumed} is assumed; --frequency-unit overrules that.")
        unit = parse_unit(assumed, "Hz")
    elif column.means.role == "omega" and unit == Unit() and not asked:
        notes.append(f"The heading {column.title} names an angular frequency in Hz. It is taken as a frequency in Hz.")
    return scaled(table, column, unit)


def _level_notes(first: Column, found: str, level: str, asked: bool) -> list[str]:
    if level != found:
        return [f"The headings say {found}. The values are taken as {level}, as asked, and are not converted."]
    unit = base_unit(first.means.role, level)
    in_unit = f" in {unit}" if unit and first.means.unit is None else ""
    if not first.means.level and first.means.role in PARTS and not asked:
        return [f"The values are assumed to be Z{in_unit}; --data-level overrules that."]
    return [f"The values have no unit. {unit} is assumed."] if in_unit else []


def _checked_sign(
    table: Table, columns: list[Column], values: Complex, second: Column, level: str, trusted: bool, notes: list[str]
) -> Complex:
    if second.means.role == "imag" and level == "Z":
        for column in columns:
            means = column.means
            if means.role == "phase" and means.level in ("Z", "") and not (means.is_error or means.strange_unit):
                checked = signs.check_by_phase(values, second, column, scaled(table, column), notes)
                if checked is not None:
                    return checked
                break
    return values if trusted and level == "Z" else signs.settle_sign(values, level, second, notes)


def _errors(table: Table, columns: list[Column], first: Column, second: Column, level: str) -> Errors | None:
    sigmas = []
    for part in (first, second):
        for column in columns:
            means = column.means
            same = (means.role, means.tag) == (part.means.role, part.means.tag) and means.level in (
                part.means.level,
                "",
            )
            if means.is_error and same and not means.strange_unit:
                sigmas.append(np.abs(scaled(table, column, means.unit or part.means.unit)))
                break
    if len(sigmas) < 2:
        return None
    return Errors(np.stack(sigmas, axis=-1), level, "polar" if second.means.role == "phase" else "rectangular")


def real_series(table: Table, columns: list[Column], level: str | None) -> Series | None:
    """One column of values against time, temperature or x, if that is all the table holds."""
    given = [c for c in columns if c.heading and c.means.role not in ("computed", "label")]
    sigmas = [c for c in given if c.means.is_error or c.means.role == "error"]
    given = [c for c in given if c not in sigmas]
    if len(given) != 2:
        return None
    x, y = given if given[0].means.role in ("time", "temperature", "x") else given[::-1]
    if x.means.role not in ("time", "temperature", "x") or y.means.role in ("frequency", "omega"):
        return None
    if x.means.role == "x" and (x is not given[0] or x.means.unit):
        return None  # A reactance.
    notes = [f"These are real data: {y.title} against {x.means.role}, with the values as they are written."]
    if x.means.role != "x" and x.means.unit is None:
        notes.append(f"The {x.means.role} has no unit. {base_unit(x.means.role)} is assumed.")
    level = level or y.means.level or "Z"
    errors = Errors(np.abs(np.stack([table.numbers(sigmas[0].index)] * 2, axis=-1)), level) if sigmas else None
    axis = table.numbers(x.index) if x.means.role == "x" else scaled(table, x)
    return Series(axis, table.numbers(y.index) + 0j, level, x.means.role, errors, notes=tuple(notes))
