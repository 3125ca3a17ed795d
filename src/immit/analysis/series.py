"""Fits a series of spectra, each from its neighbour's result."""

import math
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from immit.data.errors import ImmitError
from immit.data.levels import to_columns
from immit.fitting.objective import Progress
from immit.fitting.project import Project
from immit.fitting.result import FitResult
from immit.model.parameters import tied_values

Outcome: TypeAlias = FitResult | ImmitError

# The series is cut into runs of this length, whatever the number of workers, so that results never depend on it.
RUN = 20


@dataclass(frozen=True)
class _Guide:
    """What one fit hands to the next: its values, and how well a fit of this series should go."""

    project: Project
    values: Mapping[str, float]
    misfit: float
    patterned: bool
    undetermined: frozenset[str]


def fit_series(
    projects: Sequence[Project],
    progress: Progress | None = None,
    *,
    workers: Executor | None = None,
    done: Mapping[int, FitResult] | None = None,
) -> Iterator[tuple[int, Outcome]]:
    """Give each project's place and its result, or its error, as they come.

    Neighbours with the same model and start values form a series. The first of each run starts
    from the first of the run before; the rest of the run follows on, on a worker if there is one.
    `done` holds the results of an interrupted attempt, which are given again without a refit.
    """
    for count, (place, outcome) in enumerate(_fit_runs(projects, progress, workers, done or {}), 1):
        yield place, outcome
        if progress:
            progress(f"Fitted {count} of {len(projects)}", count / len(projects))


def _fit_runs(
    projects: Sequence[Project], progress: Progress | None, workers: Executor | None, done: Mapping[int, FitResult]
) -> Iterator[tuple[int, Outcome]]:
    from immit.analysis.workers import Queue

    queue: Queue[tuple[int, Outcome]] = Queue(workers)
    guide = None
    for first in range(0, len(projects), RUN):
        tick = progress and _within(progress, first, len(projects))
        outcome, guide = _fit_next(projects[first], guide, done.get(first), tick)
        yield first, outcome
        rest = [
            (place, projects[place], done.get(place)) for place in range(first + 1, min(first + RUN, len(projects)))
        ]
        if workers is None or all(known for _, _, known in rest):
            yield from _fit_run(rest, guide, progress, len(projects))
        else:
            yield from queue.submit(_fit_run, rest, guide)
    yield from queue.finish()


def _within(progress: Progress, place: int, total: int) -> Progress:
    """One fit's progress, as that of the series."""
    if total == 1:
        return progress
    return lambda message, _: progress(f"Spectrum {place + 1} of {total}: {message}", place / total)


def _fit_run(
    run: Sequence[tuple[int, Project, FitResult | None]],
    guide: _Guide | None,
    progress: Progress | None = None,
    total: int = 0,
) -> Iterator[tuple[int, Outcome]]:
    for place, project, known in run:
        outcome, guide = _fit_next(project, guide, known, progress and _within(progress, place, total))
        yield place, outcome


def _fit_next(
    project: Project, guide: _Guide | None, known: FitResult | None, progress: Progress | None
) -> tuple[Outcome, _Guide | None]:
    """One fit, and the guide for the one after it."""
    if guide is not None and not _same_template(project, guide.project):
        guide = None
    outcome = known or _attempt(project.with_values(guide.values) if guide else project, progress)
    if guide and not known and _went_badly(outcome, guide):
        outcome = _better(outcome, _fresh(project, guide, progress))
    if isinstance(outcome, ImmitError):
        return outcome.in_file(project.data.source), guide
    return outcome, _guide(project, outcome, guide) if outcome.converged else guide


def _attempt(project: Project, progress: Progress | None) -> Outcome:
    try:
        return project.fit(progress)
    except ImmitError as error:
        return error


def _fresh(project: Project, guide: _Guide, progress: Progress | None) -> Outcome:
    """The global search, for a spectrum that its neighbour's values do not suit."""
    from immit.fitting.search.ordering import nearest_to

    found = _attempt(project.without_start(), progress)
    if isinstance(found, FitResult):
        # The search puts the fastest arc first, but in a series each arc keeps the label that it had.
        values = tied_values(project.parameters) | found.values
        if (relabelled := nearest_to(project, values, guide.values)) != values:
            found = _attempt(project.with_values({name: relabelled[name] for name in guide.values}), progress)
    if isinstance(found, ImmitError):
        return found
    remark = "The neighbour's result was a poor start, so this fit comes from a search. The trend may jump here."
    return replace(found, warnings=(*found.warnings, remark))


def _better(warm: Outcome, searched: Outcome) -> Outcome:
    """The neighbour's minimum keeps the labels, so it stays unless the search really gains."""
    if isinstance(searched, ImmitError):
        return warm
    if isinstance(warm, ImmitError):
        return searched
    gains = searched.S < warm.S * (1 - 1e-3) or (searched.converged > warm.converged and searched.S < warm.S * 1.001)
    return searched if gains else warm


def _same_template(one: Project, other: Project) -> bool:
    return (one.blueprint, one.settings, one.parameters) == (other.blueprint, other.settings, other.parameters)


def _guide(project: Project, result: FitResult, before: _Guide | None) -> _Guide:
    values = {name: result.parameters[name].value for name in project.model.names if project.parameters[name].varies}
    misfit = _misfit(result)
    # A fit that went well does not raise the standard, or a slow slide into a wrong minimum would pass.
    if before is not None and not _went_badly(result, before):
        misfit = min(misfit, before.misfit * 1.01)
    return _Guide(project, values, misfit, _autocorrelation(result) > 0.3, _undetermined(result))


def _went_badly(outcome: Outcome, guide: _Guide) -> bool:
    if isinstance(outcome, ImmitError) or not outcome.converged:
        return True
    # Noise alone moves the misfit by about 1/√dof from one spectrum to the next.
    worse = _misfit(outcome) > max(guide.misfit * (1 + 5 / math.sqrt(max(outcome.dof, 1))), 1e-9)
    patterned = not guide.patterned and _autocorrelation(outcome) > 0.5 and _misfit(outcome) > 1e-9
    return worse or patterned or not _undetermined(outcome) <= guide.undetermined


def _misfit(result: FitResult) -> float:
    """The weighted residuals over the weighted data: free of the scale, which changes along a series."""
    size = float(np.nansum((to_columns(result.data.values) / result.sigma) ** 2))
    return math.sqrt(result.S / size) if size else 0.0


def _autocorrelation(result: FitResult) -> float:
    return float(np.nansum(result.residuals[1:] * result.residuals[:-1])) / result.S if result.S else 0.0


def _undetermined(result: FitResult) -> frozenset[str]:
    return frozenset(name for name, each in result.parameters.items() if each.status == "undetermined")
