"""One model along many spectra."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from immit.data.errors import ImmitError
from immit.fitting.plan import Plan
from immit.fitting.progress import Progress
from immit.fitting.project import Project
from immit.fitting.remedy import Remedy
from immit.fitting.result import FitResult
from immit.tui.commands.fits import run_fit
from immit.tui.commands.remedies import applied
from immit.tui.session.document import Document
from immit.tui.session.values import carried
from immit.tui.text import explain
from immit.tui.workbench import Workbench

if TYPE_CHECKING:
    from immit.series.whole import SeriesFit


def carry(bench: Workbench) -> None:
    session, source = bench.session, bench.session.document
    if session.index + 1 == len(session.documents):
        raise ImmitError("there is no next spectrum", f"Press {bench.key('open')} to open more.")
    target = session.documents[session.index + 1]
    session.put("carry the model", replace(target, project=carried(source, target.project), trying=False))
    session.select(session.index + 1)
    run_fit(bench, "fit", session.project)


def fit_all(bench: Workbench) -> None:
    """With no typed values, all search together. Otherwise the series runs outwards from the selected spectrum."""
    from immit.series.running import fit_series

    session, source = bench.session, bench.session.document
    before, after = session.documents[: session.index], session.documents[session.index :]
    searches = source.project.needs_start
    runs = [
        [of for of in run if not of.project.left_out]
        for run in ([(*before, *after)] if searches else [after, before[::-1]])
    ]
    total = sum(map(len, runs))
    source = replace(source, project=source.project.with_result(None)) if searches else source

    def work(progress: Progress) -> list[tuple[Document, Project, FitResult | ImmitError]]:
        outcomes: list[tuple[Document, Project, FitResult | ImmitError]] = []

        def tell(message: str, fraction: float | None) -> None:
            progress(f"Fitting spectrum {min(len(outcomes) + 1, total)} of {total}", len(outcomes) / total)

        model = source
        for run in filter(None, runs):
            projects = [carried(model, document.project) for document in run]
            for place, outcome in fit_series(projects, tell, search=not source.project.levm):
                outcomes.append((run[place], projects[place], outcome))
                # The series view needs every error at once.
                _ = isinstance(outcome, FitResult) and outcome.uncertainty
            if isinstance(first := outcomes[0][2], FitResult) and first.converged:
                model = replace(source, project=outcomes[0][1].with_result(first), trying=False)
        return outcomes

    def done(outcomes: Sequence[tuple[Document, Project, FitResult | ImmitError]]) -> None:
        # Each gets its own result as its start, so that fitting it again finds the same minimum.
        fits = [
            (before, replace(before, project=project.with_result(result)).from_fit, result)
            for before, project, result in outcomes
            if isinstance(result, FitResult)
        ]
        landed = session.land("fit all spectra", fits)
        troubles = [f"{each.name}: {explain(error)}" for each, _, error in outcomes if isinstance(error, ImmitError)]
        bench.problems += troubles
        doubtful = [each.name for each, _, result in fits if result.warnings]
        troubles += [f"With warnings: {', '.join(doubtful[:8])}{' and more' * (len(doubtful) > 8)}."] * bool(doubtful)
        troubles += [f"{len(fits) - landed} changed meanwhile, and are left as they are."] * (landed < len(fits))
        bench.say(f"Fitted {landed} of {total}. Press {bench.key('trend')} for the table and the trends.", *troubles)

    bench.start("Fitting all spectra", work, done)


def take_for_all(bench: Workbench, remedy: Remedy, afresh: bool) -> None:
    """Give the selected spectrum the remedy, and then fit all with that model."""
    session = bench.session
    session.put(
        remedy.label, replace(session.document, project=applied(remedy, session.document, afresh).without_start())
    )
    fit_all(bench)


def fit_together(bench: Workbench, plan: Plan, then: Callable[[], object]) -> None:
    """A global fit of the spectra that are not left out, each from its own values."""
    from immit._api.series import fitted_series
    from immit.series.whole import prepared

    documents, model = bench.session.documents, bench.session.document
    projects = [
        of.drawn if of.project.circuit == model.project.circuit else carried(model, of.project) for of in documents
    ]
    projects = list(prepared(projects, plan))

    def done(series: SeriesFit) -> None:
        fits = [
            (of, project, result)
            for of, project, result in zip(documents, series.projects, series.results, strict=True)
            if result
        ]
        landed = bench.session.land("global fit", fits)
        bench.joint = series.joint
        bench.say(f"Fitted {landed} spectra together.", *(series.joint.warnings if series.joint else ()))
        then()

    bench.start("Global fit", lambda progress: fitted_series(projects, progress=progress), done)
