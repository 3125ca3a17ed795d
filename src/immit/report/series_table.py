"""The table of a series for a data file: a row for each spectrum, with every value and its errors."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from immit.analysis.derived import derived, own_derived
from immit.data.numbers import Measured
from immit.data.shelf import mapped, stored_like
from immit.fitting.project import Project
from immit.fitting.result import FitResult
from immit.report.table import Cell, Table
from immit.series.conditions import Condition
from immit.series.following import Outcome
from immit.series.whole import SeriesFit

# By name and unit.
Values: TypeAlias = dict[tuple[str, str], Measured]


class Entry(NamedTuple):
    """What the table says of the spectrum at one place, but for its conditions."""

    place: int
    names: tuple[str, str]
    statistics: tuple[Cell, ...]
    judgement: tuple[Cell, ...]
    parameters: Values
    quantities: Values


def values_of(project: Project, result: FitResult | None, every: bool = False) -> tuple[Values, Values]:
    """One fit's parameters and its derived values: `every` one, or else those that were asked for."""
    if result is None:
        return {}, {}
    found = (derived if every or project.per == "cm" else own_derived)(project, result) if result.converged else []
    shown = [value for value in found if every or value.own or value.unit == "S/cm"]
    return (
        {(name, estimate.unit): estimate.measured for name, estimate in result.parameters.items()},
        {(value.name, value.unit): value.measured for value in shown},
    )


def entry_of(place: int, project: Project, outcome: Outcome) -> Entry:
    names = project.data.name, project.data.source
    if not isinstance(outcome, FitResult):
        return Entry(place, names, (False, None, None, None), (f"Failed: {outcome.cause}", None, "failed"), {}, {})
    statistics = outcome.converged, outcome.S, outcome.dof, outcome.sigma_f
    judgement = " ".join(outcome.warnings), outcome.misfit_percent, outcome.verdict.level
    return Entry(place, names, statistics, judgement, *values_of(project, outcome, every=True))


def series_table(series: SeriesFit) -> Table:
    """One row for each spectrum that has been tried."""
    pairs = enumerate(zip(series.projects, series.outcomes, strict=True))
    entries = (entry_of(place, project, outcome) for place, (project, outcome) in pairs if outcome is not None)
    return table_of(stored_like(series.projects, entries), series.conditions)


def table_of(entries: Sequence[Entry], conditions: Sequence[Condition]) -> Table:
    """Its rows are in memory only if the entries are."""
    parameters: Values = {}
    quantities: Values = {}
    limited = set[tuple[str, str]]()
    for entry in entries:
        parameters |= entry.parameters
        quantities |= entry.quantities
        limited.update(key for key, value in (entry.parameters | entry.quantities).items() if value.above)
    # New columns go at the end, where they move none that a script may count on.
    plain = [(key, part) for key in parameters for part in ("", "sd")]
    later = [(key, "uncertainty") for key in parameters]
    later += [(key, part) for key in quantities for part in ("", "sd", "uncertainty")]
    later += [(key, "above") for key in parameters | quantities if key in limited]

    def row(entry: Entry) -> Sequence[Cell]:
        known = entry.parameters | entry.quantities
        under = [x if math.isfinite(x := of.values[entry.place]) else None for of in conditions]
        first, second = ([_part(known.get(key), part) for key, part in columns] for columns in (plain, later))
        return [*entry.names, *under, *entry.statistics, *first, *entry.judgement, *second]

    headings = ["spectrum", "file", *(of.heading for of in conditions), "converged", "S", "dof", "sigma_f"]
    headings += [*(heading(*of) for of in plain), "warnings", "misfit (%)", "verdict", *(heading(*of) for of in later)]
    return Table(headings, mapped(row, entries), "series")


def _part(value: Measured | None, part: str) -> Cell:
    """A value that is only a limit leaves its own cell empty."""
    if value is None or (not part and value.is_limit):
        return None
    number: float | None = getattr(value, part or "value")
    return number


def heading(key: tuple[str, str], part: str) -> str:
    """Of the column for a value, by its name and unit, or for one of its errors."""
    label = f"{'lower limit' if part == 'above' else part} {key[0]}".strip()
    return f"{label} ({key[1]})" if key[1] else label
