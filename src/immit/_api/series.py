"""A series from start to end, for the command line, the TUI and Python alike."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from immit._api.recording import Record
from immit.analysis.derived import with_definitions
from immit.data.errors import ImmitError
from immit.data.shelf import collected, picked, stored_like
from immit.fitting.origin import needed_plugins
from immit.fitting.plan import Plan
from immit.fitting.progress import Progress, shown_progress
from immit.fitting.project import Project
from immit.fitting.result import FitResult
from immit.series import global_fit, running
from immit.series.global_fit import GlobalFit
from immit.series.whole import SeriesFit, check_trends, prepared, with_conditions
from immit.series.workers import Workers, open_workers

FileName = str | os.PathLike[str]


def fit_series(
    projects: Sequence[Project], *, jobs: int = 1, scheduler: str | None = None, progress: Progress | None = None
) -> list[FitResult | ImmitError]:
    """Fit each project, and return the results in the same order. One that fails has its error in its place.

    Projects without start values search together, and each ends in the minimum that it would find alone. Those with
    the same start values follow each other. `jobs` is the number of processes, 0 for one a core, and `scheduler` the
    address of a Dask cluster. For conditions, trends and the table, see `run_series`.
    """
    projects = _projects(projects)
    with _workers(projects, jobs, scheduler) as workers, shown_progress(progress) as progress:
        found = dict(running.fit_series(projects, progress, workers=workers))
    return [found[place] for place in sorted(found)]


def fit_global(
    projects: Sequence[Project],
    *,
    shared: Sequence[str] = (),
    laws: Mapping[str, str] | None = None,
    against: str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> GlobalFit:
    """Fit all projects together, with `shared` parameters, and others that follow `laws`.

    A law is a name, such as "arrhenius", "vft" or "linear", or an expression in new constants and x, the variable
    `against`. The result has the common `parameters` and each spectrum's own `fits`; `immit.export` takes it. Settings
    such as `robust` add their `stages`. `jobs` and `scheduler` are as for `fit_series`. To resume, see `run_series`.
    """
    plan = Plan(against, _listed(shared), dict(laws or {}))
    planned = [replace(project, plan=plan) for project in _projects(projects)]
    with _workers(planned, jobs, scheduler) as workers, shown_progress(progress) as progress:
        return global_fit.fit_global(planned, plan.shared, plan.laws, against, progress, workers=workers)


def run_series(
    projects: Iterable[Project],
    *,
    conditions: FileName | None = None,
    against: str | None = None,
    derive: Sequence[str] = (),
    trends: Sequence[str] = (),
    shared: Sequence[str] = (),
    laws: Mapping[str, str] | None = None,
    table: FileName | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> SeriesFit:
    """All that `immit fit` does with many spectra. Each keyword is the flag of that name.

    `conditions` is a table with a row for each file. `derive` holds quantities such as "total = R1 + R2", and `trends`
    values to follow, each with any law: "T*conductivity(R2) = arrhenius". `shared` and `laws` make it a global fit.
    `table` is written as results come, and a run that was stopped resumes from it. What is not given is taken from
    the projects, which keep it when they are saved. The result has `to_frame()`, `plot()`, `trends` and `projects`.
    Give a generator for a series that is too long for memory: it is then kept on disk.
    """
    projects = collected(_checked(projects)) if isinstance(projects, Iterator) else _projects(projects)
    if not projects:
        raise ImmitError("a series needs at least one project")
    projects = with_conditions(projects, conditions) if conditions else projects
    plan = Plan(against, _listed(shared), dict(laws or {}), _listed(trends)).over(projects[0].plan)
    projects = defined(prepared(projects, plan), _listed(derive))
    with shown_progress(progress) as progress:
        return fitted_series(projects, table, jobs, scheduler, progress)


def defined(projects: Sequence[Project], definitions: Sequence[str]) -> Sequence[Project]:
    """The projects with the user's quantities. One that none of them can work out is an error."""
    first = None
    for project in projects if definitions else ():
        try:
            with_definitions(project, definitions)
            return stored_like(projects, (project.with_derived(*definitions) for project in projects))
        except ImmitError as error:
            first = first or error
    if first:
        raise first
    return projects


def fitted_series(
    projects: Sequence[Project],
    table: FileName | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    search: bool = False,
) -> SeriesFit:
    """Carry out the plan of projects that are `prepared`. With `search`, typed starts are told of better fits."""
    plan, places = projects[0].plan, [place for place, project in enumerate(projects) if not project.left_out]
    if not places:
        raise ImmitError("every spectrum of the series is left out", "Take some back in.")
    check_trends(projects, plan)
    kept, record, joint = picked(projects, places), Record(projects, places, table), None
    with _workers(kept, jobs, scheduler) as workers:
        try:
            if plan.is_global:
                joint = global_fit.fit_global(
                    list(kept), plan.shared, plan.laws, plan.against, progress,
                    partial(record.fitted, progress=progress, workers=workers, search=False), workers, record.journal,
                )  # fmt: skip
            record.keep(iter(joint.fits) if joint else record.fitted(kept, progress, workers, search))
        except KeyboardInterrupt:
            record.stop()
            raise
    return record.finish(joint)


@contextmanager
def _workers(projects: Sequence[Project], jobs: int, scheduler: str | None) -> Iterator[Workers | None]:
    plugins = {plugin for project in projects for plugin in needed_plugins(project)} if scheduler else ()
    with open_workers(jobs, scheduler, plugins) as workers:
        yield workers


def _listed(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _projects(projects: Iterable[Project]) -> list[Project]:
    return list(_checked(projects))


def _checked(projects: Iterable[Project]) -> Iterator[Project]:
    for project in [projects] if isinstance(projects, Project) else projects:
        if not isinstance(project, Project):
            raise ImmitError("a series is a list of projects", "Make one for each spectrum with immit.project.")
        yield project
