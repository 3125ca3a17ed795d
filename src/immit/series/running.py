"""Fits a series of spectra, in runs that can go to different workers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from immit.data.errors import ImmitError
from immit.data.spectrum import Spectrum
from immit.fitting.advice import with_better
from immit.fitting.progress import Progress
from immit.fitting.project import Project
from immit.fitting.result import FitResult
from immit.fitting.whole import doubts_its_start, fit_many
from immit.series.following import Guide, Outcome, continued, fit_next, same_template
from immit.series.workers import Queue, Workers

__all__ = ["RUN", "Outcome", "fit_series"]

# The series is cut into runs of this length, whatever the number of workers, so that results never depend on it.
RUN = 24


class _Row(NamedTuple):
    place: int
    project: Project
    known: Outcome | None


def fit_series(
    projects: Sequence[Project],
    progress: Progress | None = None,
    *,
    workers: Workers | None = None,
    done: Mapping[int, FitResult] | None = None,
    search: bool = False,
    errors: bool = True,
) -> Iterator[tuple[int, Outcome]]:
    """Give each project's place and its result, or its error, as they come.

    Spectra with no start values search together. Those with the same typed values follow each other, and with
    `search` they are told of any better fit. `done` holds the results of an interrupted attempt, which are given
    again without a refit. Without `errors`, workers leave the realistic errors to whoever asks for them.
    """
    runs = _fit_runs(projects, progress, workers, done or {}, search, _fit_run_in_full if errors else _fit_run)
    for count, (place, outcome) in enumerate(runs, 1):
        yield place, outcome
        if progress:
            progress(f"Fitted {count} of {len(projects)}", count / len(projects))


def _fit_runs(
    projects: Sequence[Project],
    progress: Progress | None,
    workers: Workers | None,
    done: Mapping[int, FitResult],
    search: bool,
    on_worker: Callable[..., Iterator[tuple[int, Outcome]]],
) -> Iterator[tuple[int, Outcome]]:
    queue: Queue[tuple[int, Outcome]] = Queue(workers)
    guide = None
    for first in range(0, len(projects), RUN):
        rows = [_Row(at, projects[at], done.get(at)) for at in range(first, min(first + RUN, len(projects)))]
        tick, before = progress and _within(progress, first, len(rows), len(projects)), None
        resumed = frozenset(row.place for row in rows if row.known)
        if len(resumed) == len(rows):
            yield from ((row.place, row.known) for row in rows if row.known)
            guide = fit_next(rows[0].project, guide, rows[0].known, None)[1]
            continue
        if not rows[0].project.needs_start:
            # The first of each run follows the first of the run before, so that no run waits for another.
            outcome, guide = fit_next(rows[0].project, guide, rows[0].known, tick)
            rows[0] = rows[0]._replace(known=outcome)
        elif first and same_template(rows[0].project, projects[first - 1]):
            before = _Row(first - 1, projects[first - 1], None)
        work = (rows, before, guide, resumed, search)
        yield from _fit_run(*work, tick) if workers is None else queue.submit(on_worker, *work)
    yield from queue.finish()


def _within(progress: Progress, first: int, count: int, total: int) -> Progress:
    """One run's progress, as that of the series."""
    if total == 1:
        return progress
    return lambda message, _: progress(f"Spectra {first + 1} to {first + count} of {total}: {message}", first / total)


def _fit_run(
    rows: Sequence[_Row],
    before: _Row | None,
    guide: Guide | None,
    done: frozenset[int],
    search: bool,
    progress: Progress | None = None,
) -> Iterator[tuple[int, Outcome]]:
    """`before` is the last row of the run before. It is fitted again here, to tell whether the first row follows it."""
    every = [before, *rows] if before else rows
    searching = [row for row in every if row.project.needs_start and not row.known]
    outcomes = dict(
        zip((row.place for row in searching), fit_many([row.project for row in searching], progress), strict=True)
    )
    last: tuple[Project, FitResult] | None = None
    steps: dict[int, tuple[Project, FitResult, FitResult]] = {}
    for place, project, known in every:
        if place not in outcomes:
            outcomes[place], guide = fit_next(project, guide, known, progress)
        elif isinstance(result := outcomes[place], FitResult) and last and same_template(project, last[0]):
            steps[place] = project, result, last[1]
        if isinstance(outcome := outcomes[place], FitResult) and outcome.converged:
            last = project, outcome
    outcomes |= dict(zip(steps, continued(list(steps.values())), strict=True))
    doubted = {
        row.place: (row.project.without_start(), result)
        for row in rows
        if search and row.place not in done and isinstance(result := outcomes[row.place], FitResult)
        if doubts_its_start(row.project, result)
    }
    for (place, (_, typed)), found in zip(
        doubted.items(), fit_many([of for of, _ in doubted.values()], progress), strict=True
    ):
        outcomes[place] = with_better(typed, found) if isinstance(found, FitResult) else typed
    for row in rows:
        outcome = outcomes[row.place]
        yield row.place, _located(outcome, row.project.data) if isinstance(outcome, ImmitError) else outcome


def _located(error: ImmitError, data: Spectrum) -> ImmitError:
    """With the spectrum's name, where its file's does not tell it."""
    if data.name and data.name != Path(data.source).stem:
        error = type(error)(
            f"{error.cause}, in the spectrum {data.name!r}", error.hint, file=error.file, line=error.line
        )
    return error.in_file(data.source)


def _fit_run_in_full(*work: Any) -> Iterator[tuple[int, Outcome]]:
    """For a worker, which also works out the realistic errors, or they would all be left to the one parent."""
    for place, outcome in _fit_run(*work):
        if isinstance(outcome, FitResult):
            _ = outcome.uncertainty
        yield place, outcome
