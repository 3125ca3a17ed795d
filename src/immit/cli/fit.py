"""`immit fit`: one spectrum, a series, or a global fit."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from immit.cli.grouped import GroupedCommand
from immit.cli.opening import expanded, open_all
from immit.cli.options import FILE, Request, import_options, json_option, model_options, plugin_option
from immit.cli.output import ascii_only, complain, progress_line, say, say_json, warn, width
from immit.cli.series_flags import SeriesFlags, series_options
from immit.data.errors import FitError, ImmitError
from immit.data.guard import check_output, note_inputs
from immit.data.overrides import Overrides
from immit.data.shelf import Lazy
from immit.fitting.project import Project
from immit.fitting.result import FitResult
from immit.fitting.whole import with_search
from immit.report.payload import fit_payload

if TYPE_CHECKING:
    from immit.series.whole import SeriesFit


@dataclass(frozen=True)
class _Wishes:
    """The flags about what is shown and written."""

    as_json: bool
    plot: bool | None
    reports: bool
    full: bool
    outputs: tuple[str, ...]
    levm_outputs: str | None


class _Fitted(NamedTuple):
    projects: Sequence[Project]
    results: Sequence[FitResult | None]
    whole: "SeriesFit | None"

    def fits(self) -> Iterator[tuple[Project, FitResult]]:
        return ((project, result) for project, result in zip(self.projects, self.results, strict=True) if result)


@click.command(cls=GroupedCommand)
@click.argument("files", nargs=-1, required=True, type=FILE)
@json_option
@click.option("-o", "--output", "outputs", multiple=True, type=FILE, help="Save a project (.toml), or export.")
@click.option("--plot/--no-plot", default=None, help="Draw the fit. By default, if there is only one.")
@click.option("--full", is_flag=True, help="Add every digit, LEVM's statistics and the correlations.")
@click.option("--levm-outputs", type=FILE, metavar="FOLDER", help="Write LEVM's column files there.")
@click.option("--reports", is_flag=True, help="Print each fit's report, not one table.")
@plugin_option
@model_options()
@import_options()
@series_options
def command(files: tuple[str, ...], request: Request, overrides: Overrides, series: SeriesFlags, **flags: Any) -> None:
    """Fit projects, LEVM files, or data with a --circuit.

    Without --start, immit finds its own start values. Many spectra are fitted as a series.
    """
    wishes = _Wishes(**flags)
    if wishes.as_json and (wishes.plot or wishes.reports or wishes.full):
        raise ImmitError("--json prints JSON and nothing else", "Leave out --plot, --reports and --full, or --json.")
    files = tuple(expanded(files))
    note_inputs(*files)
    _check_outputs(wishes.outputs, [])
    # Quantities may name conditions that only the series as a whole gives.
    projects, errors = open_all(files, replace(request, checks_derived=False), overrides, series.jobs)
    _check_outputs(wishes.outputs, projects)
    if wishes.levm_outputs and len(projects) > 1:
        raise ImmitError("--levm-outputs writes the files of one fit", "Fit one spectrum at a time.")
    whole, results = None, list[FitResult | None]()
    if len(projects) > 1 or series.asked or projects[0].plan:
        whole = series.run(projects, request.derive)
        projects = whole.projects
        errors += whole.errors
    else:
        projects, results = _fit_alone(request.checked(projects[0]), files[0])
    fitted = _Fitted(projects, whole.results if whole else results, whole)
    # Before anything is printed, since a reader that has gone ends the program.
    errors += _write(fitted, wishes, series.figure)
    _print_json(fitted, errors) if wishes.as_json else _print(fitted, wishes)
    for failure in errors:
        complain(failure)
    if any(not isinstance(error, FitError) for error in errors):
        sys.exit(2)
    sys.exit(1 if errors or not all(result.converged for _, result in fitted.fits()) else 0)


def _fit_alone(project: Project, file: str) -> tuple[list[Project], list[FitResult | None]]:
    with progress_line() as progress:
        try:
            result = project.fit(progress)
            # A LEVM file is run as LEVM would run it.
            result = result if project.levm else with_search(project, result, progress)
        except ImmitError as error:
            raise error.in_file(project.data.source or file) from error.__cause__
    return [project.with_fit(result)], [result]


def _is_project_name(output: str) -> bool:
    return Path(output).suffix.lower() == ".toml"


def _check_outputs(outputs: tuple[str, ...], projects: Sequence[Project]) -> None:
    """Before any fit."""
    for output in outputs:
        from immit.io.loading import check_project_path
        from immit.report.export.kinds import choose_kind

        if _is_project_name(output):
            check_project_path(output, [project.data for project in projects])
        else:
            choose_kind(output, None)
            check_output(output)


def _write(fitted: _Fitted, wishes: _Wishes, figure: str | None) -> list[ImmitError]:
    """Returns what could not be written, so that the results are still printed."""
    (projects, results, whole), errors = fitted, []
    exports = [
        *((output, None) for output in wishes.outputs),
        *[(figure, "trends")] * bool(whole and whole.trends and figure),
    ]
    for output, kind in exports if any(results) else ():
        from immit._api.output import export
        from immit.io.loading import save

        try:
            if output and _is_project_name(output):
                save(list(projects), output)
            elif output:
                for note in export(whole or projects, output, kind):
                    warn(note)
        except ImmitError as error:
            errors.append(error)
    if wishes.levm_outputs and results[0]:
        from immit.levm.outputs import write_levm_outputs

        for note in write_levm_outputs(results[0].project, results[0], wishes.levm_outputs)[1]:
            warn(note)
    return errors


def _print_json(fitted: _Fitted, errors: list[ImmitError]) -> None:
    failures = [{"file": error.file, "line": error.line, "error": error.cause} for error in errors]
    payload = {"fits": (fit_payload(result, project) for project, result in fitted.fits()), "errors": failures}
    if fitted.whole:
        from immit.report.analyses.series import series_payload

        payload |= series_payload(fitted.whole)
    say_json(payload)


def _print(fitted: _Fitted, wishes: _Wishes) -> None:
    for place, text in enumerate(filter(None, _texts(fitted, wishes))):
        say("\n" * bool(place) + text)


def _texts(fitted: _Fitted, wishes: _Wishes) -> Iterator[str]:
    from immit.report.analyses.fit import report

    whole = fitted.whole
    alike = whole and (whole.plan or len({project.blueprint for project in whole.projects}) == 1 < len(whole.projects))
    as_table = bool(alike) and not (wishes.reports or wishes.full)
    drawn = wishes.plot or (wishes.plot is None and not as_table and len(list(islice(fitted.fits(), 2))) == 1)
    for project, result in fitted.fits() if drawn or not as_table else ():
        if drawn:
            from immit.termplot.summary import fit_plot

            # Above the numbers, which then stay on the screen.
            yield fit_plot(project, result, width(), ascii=ascii_only())
        if not as_table:
            yield report(result, project, width(), wishes.full or None)
    if whole:
        from immit.cli.analysis_run import blocks_text
        from immit.report.analyses.series import series_blocks
        from immit.report.table import Table

        rest = []
        for block in series_blocks(whole, as_table):
            if isinstance(block, Table) and isinstance(block.rows, Lazy):
                yield from (blocks_text([page], False) for page in block.in_pages())
            else:
                rest.append(block)
        yield blocks_text(rest, wishes.plot is not False, height=18)
