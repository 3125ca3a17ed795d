"""A whole fit: the search if it needs one, the stages, and the rivals. For one project, or for many at once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from immit.data.errors import ImmitError
from immit.fitting.advice import with_better
from immit.fitting.objective import Objective
from immit.fitting.problem import Problem
from immit.fitting.progress import Progress
from immit.fitting.result import FitResult
from immit.fitting.stages import Stages


def fit_project(project: Problem, progress: Progress | None = None) -> FitResult:
    """Fit, searching first if a free parameter has no start. The result is the last stage's."""
    project.check()
    if not project.needs_start:
        return _staged(project, project, progress)
    from immit.fitting.search.starts import search_objective

    return _fit_alike([project], [search_objective(project)], progress)[0]


def _staged(project: Problem, start: Problem, progress: Progress | None) -> FitResult:
    *earlier, last = Stages(start, progress).run()
    return replace(last, stages=tuple(earlier), fingerprint=project.fingerprint)


def _fit_alike(
    projects: Sequence[Problem], objectives: Sequence[Objective], progress: Progress | None
) -> list[FitResult]:
    """The search, the fits from its minima, and their rivals."""
    from immit.fitting.search.minima import polish_contenders
    from immit.fitting.search.starts import find_minima, started

    found = find_minima(objectives, progress)
    fits = [
        (minima, _staged(project, started(project, minima), progress))
        for project, minima in zip(projects, found, strict=True)
    ]
    with np.errstate(all="ignore"):
        if len(fits) > 1:
            polish_contenders([(minima, result) for minima, result in fits if minima and result.converged], progress)
        return [minima.rivalled(result) if minima else result for minima, result in fits]


def attempt(project: Problem, progress: Progress | None) -> FitResult | ImmitError:
    """The fit, or the error that stopped it."""
    try:
        return fit_project(project, progress)
    except ImmitError as error:
        return error


def doubts_its_start(project: Problem, result: FitResult) -> bool:
    """Whether a fit from typed values ended above the noise or lost a part, so that a search may do better."""
    lost = any(estimate.free and estimate.sd is None for estimate in result.parameters.values())
    return not project.needs_start and (lost or result.verdict.level != "good" or result.patterned) and not result.exact


def with_search(project: Problem, result: FitResult, progress: Progress | None = None) -> FitResult:
    """A fit from typed values, with any clearly better fit that a search finds as its first rival."""
    if not doubts_its_start(project, result):
        return result
    try:
        return with_better(result, fit_project(project.without_start(), progress))
    except ImmitError:
        return result


def fit_many(projects: Sequence[Problem], progress: Progress | None = None) -> list[FitResult | ImmitError]:
    """Each project's result or its error. Neighbours that differ in their data alone search together, and sooner."""
    from immit.fitting.search.starts import search_objective

    outcomes: dict[int, FitResult | ImmitError] = {}
    searching: dict[int, Objective] = {}
    for place, project in enumerate(projects):
        try:
            if project.needs_start:
                project.check()
                searching[place] = search_objective(project)
            else:
                outcomes[place] = fit_project(project, progress)
        except ImmitError as error:
            outcomes[place] = error
    for places in _alike(searching):
        try:
            fits = _fit_alike([projects[place] for place in places], [searching[place] for place in places], progress)
            outcomes |= dict(zip(places, fits, strict=True))
        except ImmitError:
            # One spectrum's fault must not be the others', so each searches alone.
            outcomes |= {place: attempt(projects[place], progress) for place in places}
    return [outcomes[place] for place in range(len(projects))]


def _alike(objectives: dict[int, Objective]) -> Iterator[list[int]]:
    from immit.fitting.search.batch import can_share

    waiting = list(objectives)
    while waiting:
        places = waiting[:1] + [place for place in waiting[1:] if can_share(objectives[waiting[0]], objectives[place])]
        yield places
        waiting = [place for place in waiting if place not in places]
