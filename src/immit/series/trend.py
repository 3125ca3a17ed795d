"""A fitted or derived value along a series, with any law through it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from immit.analysis.derived import Derived, evaluate, scope_for
from immit.data.arrays import Indices
from immit.data.errors import ImmitError
from immit.data.shown import Shown
from immit.fitting.project import Project
from immit.fitting.result import FitResult
from immit.model.scope import Scope
from immit.model.terms import Term
from immit.series.conditions import Condition
from immit.series.law_fit import LawFit, Values, fit_law
from immit.series.laws import Chosen, choose_law, split_range


@dataclass(frozen=True, eq=False, repr=False)
class Trend(Values, Shown):
    """The values of the converged fits, by rising `x`. `places` are their spectra's, and `law` is any law's fit."""

    places: Indices
    law: LawFit | None = None
    assumes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Trend of {self.name} against {self.condition.name}>"


def split_trend(text: str) -> tuple[str, str]:
    """The expression, and any law after the first equals sign outside brackets."""
    depth = 0
    for place, letter in enumerate(text):
        depth += (letter in "([") - (letter in ")]")
        if letter == "=" and not depth:
            return text[:place].strip(), text[place + 1 :].strip()
    if split_range(text)[1]:
        raise ImmitError(f"{text!r} has a range, but no law", "Write one such as 'R1 = linear over 0:10'.")
    return text.strip(), ""


def _scope(project: Project, result: FitResult | None, along: Condition, x: float) -> Scope:
    """The project's names, with x for the variable."""
    scope, term = scope_for(project, result), Term.number(x if math.isfinite(x) else 1.0, along.unit)
    return replace(
        scope, conditions={**scope.conditions, along.name: term, "x": Term.number(x if math.isfinite(x) else 1.0)}
    )


def checked(text: str, projects: Sequence[Project], along: Condition) -> Chosen | None:
    """The trend's law, if it has one. A mistake in it is an error now, and not after the fits."""
    expression, law = split_trend(text)
    errors: list[ImmitError] = []
    for project, x in zip(projects, along.values, strict=True):
        scope = _scope(project, project.current_result, along, x)
        try:
            term = scope.term(expression)
        except ImmitError as error:
            errors = errors or [error]
            continue
        return choose_law(law, scope, along, expression, term.label) if law else None
    raise errors[0]


def value_at(expression: str, project: Project, result: FitResult, along: Condition, x: float) -> Derived | None:
    """One spectrum's value, which may be a limit. None if its fit has no such name, or does not determine it."""
    if estimate := result.parameters.get(expression):
        found = Derived(expression, estimate.value, estimate.sd, estimate.unit)
        found.uncertainty, found.above = estimate.uncertainty, estimate.above
        return None if estimate.status == "undetermined" and estimate.above is None else found
    try:
        term = _scope(project, result, along, x).term(expression)
    except ImmitError:
        return None
    found = evaluate(project, result, expression, term)
    lost = any(result.parameters[of].status == "undetermined" for of in term.shown.names if of in result.parameters)
    return None if lost and not found.measured.is_limit else found


def trend(text: str, projects: Sequence[Project], results: Sequence[FitResult | None], along: Condition) -> Trend:
    """Read `R1`, `tau(R1,C1)` or `T*conductivity(R2) = arrhenius over 300:400`. Left-out spectra are not in it."""
    expression, chosen = split_trend(text)[0], checked(text, projects, along)
    rows, units, assumes = [], set[str](), tuple[str, ...]()
    for place, (project, result, x) in enumerate(zip(projects, results, along.values, strict=True)):
        if not (result and result.converged and math.isfinite(x)) or project.left_out:
            continue
        found = value_at(expression, project, result, along, x)
        if found and math.isfinite(found.value) and not found.measured.is_limit:
            rows.append((x, place, found.value, found.sd or math.nan, found.uncertainty or math.nan))
            units, assumes = units | {found.unit}, found.assumes
    if not rows:
        raise ImmitError(
            f"no converged fit has both {expression} and a {along.name}", "Choose another variable with --against."
        )
    if len(units) > 1:
        raise ImmitError(f"{expression} is in {' and '.join(sorted(units))}", "Give all spectra a geometry, or none.")
    x, places, values, sd, uncertainty = np.array(sorted(rows)).T
    name = re.sub(r"\s*([^\w\s.])\s*", r"\1", expression)
    found_trend = Trend(name, units.pop(), along, x, values, sd, uncertainty, places.astype(int), None, assumes)
    if not chosen:
        return found_trend
    # A law that is an expression may name other parameters.
    fits = () if chosen.named else (results[place] for place in found_trend.places.tolist())
    return replace(found_trend, law=fit_law(chosen, found_trend, [result.values for result in fits if result]))
