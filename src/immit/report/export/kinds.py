"""The kinds of export, and the way from projects or a result to each one's file."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from immit.data.errors import ImmitError, did_you_mean
from immit.data.guard import check_output, write_output
from immit.data.shown import Shown
from immit.data.spectrum import Spectrum
from immit.fitting.project import Project
from immit.fitting.result import FitResult
from immit.io.loading import listed
from immit.report.analyses.series import as_series, law_table, series_payload
from immit.report.charts.figures import charts_of
from immit.report.charts.schematic import schematic
from immit.report.charts.trends import trend_charts
from immit.report.export.figures import FIGURE_SUFFIXES, figure_file, need_matplotlib
from immit.report.export.page import html_report
from immit.report.export.spectra import SPECTRUM_SUFFIXES, json_file, spectra_file
from immit.report.export.svg import diagram_svg
from immit.report.export.tables import TABLE_SUFFIXES, delimited, suffix_of, table_file
from immit.report.parameter_tables import Fit, derived_rows, parameter_page, parameter_rows, statistic_rows
from immit.report.payload import fit_payload, spectrum_payload
from immit.report.point_tables import fit_tables
from immit.report.series_table import series_table
from immit.series.global_fit import GlobalFit
from immit.series.whole import SeriesFit


@dataclass(frozen=True)
class Kind:
    """What an export holds, and the extensions that it can have."""

    about: str
    suffixes: tuple[str, ...]
    content: Callable[[SeriesFit, str], str | bytes]
    # Whether it is nothing without a fit. The others then hold the data alone.
    needs_fit: bool = False


def _fits(series: SeriesFit) -> list[Fit]:
    return [Fit(*fit) for fit in series.fits()]


def _everything(series: SeriesFit, suffix: str) -> str | bytes:
    fits, several = _fits(series), len(series.projects) > 1
    if suffix == ".json":
        spectra = [spectrum_payload(project.data) for project in series.projects]
        whole = series_payload(series) if several else {}
        return json_file({"spectra": spectra, "fits": [_whole_fit(fit) for fit in fits], **whole})
    first = [parameter_rows(fits), derived_rows(fits), statistic_rows(fits)] if fits else []
    last = [series_table(series), law_table(series.trends)] if fits and several else []
    return table_file([table for table in (*first, *fit_tables(series.projects), *last) if table.rows], suffix)


def _whole_fit(fit: Fit) -> dict[str, Any]:
    project, result = fit
    return fit_payload(result, project) | {
        "point_numbers": result.points + 1,
        "data": spectrum_payload(result.data),
        "curve": spectrum_payload(result.curve),
        "weighted_residuals": result.residuals,
    }


def _parameters(series: SeriesFit, suffix: str) -> str | bytes:
    fits = _fits(series)
    if suffix == ".json":
        return json_file({"fits": [fit_payload(result, project) for project, result in fits]})
    return table_file(list(map(parameter_page, fits)) if suffix in (".md", ".tex") else [parameter_rows(fits)], suffix)


def _figure(name: str, series: SeriesFit, suffix: str) -> bytes:
    kept = [project for project in series.projects if not project.left_out]
    return figure_file(charts_of(kept or series.projects, name), suffix)


def _trends(series: SeriesFit, suffix: str) -> bytes:
    if not series.trends:
        raise next(iter(series.errors), ImmitError("there is no trend to draw", "Fit with --trend or --arrhenius."))
    return figure_file(trend_charts(series.trends), suffix)


def _circuit(series: SeriesFit, suffix: str) -> str | bytes:
    if len({project.blueprint for project in series.projects}) > 1:
        raise ImmitError("the spectra have different circuits", "Choose one with --spectrum.")
    diagram = schematic(series.projects[0].model.root)
    return diagram_svg(diagram) if suffix == ".svg" else figure_file(diagram, suffix)


# An extension by itself stands for the first kind that has it.
# fmt: off
KINDS = {
    "all": Kind("Parameters, statistics, data, fit and residuals", (".xlsx", ".json"), _everything),
    "points": Kind(
        "Data, fit and residuals, a row for each point", (".csv", ".tsv", ".xlsx"),
        lambda series, suffix: table_file(fit_tables(series.projects), suffix)),
    "parameters": Kind("Values and errors", (".md", ".tex", ".csv", ".tsv", ".xlsx", ".json"), _parameters, True),
    "series": Kind(
        "Values and errors, a row for each spectrum", TABLE_SUFFIXES,
        lambda series, suffix: table_file([series_table(series)], suffix), True),
    "data": Kind(
        "The data as they were read (.z is ZView's text)", (".z", *SPECTRUM_SUFFIXES[:-1]),
        lambda series, suffix: spectra_file([project.data for project in series.projects], suffix)),
    "curve": Kind(
        "The fitted model's values, as a spectrum", SPECTRUM_SUFFIXES,
        lambda series, suffix: spectra_file([fit.result.curve for fit in _fits(series)], suffix), True),
    "report": Kind("A report in one file, with plots", (".html",), lambda series, _: html_report(series), True),
    "overview": Kind("A figure of all the plots", FIGURE_SUFFIXES, partial(_figure, "overview")),
    "nyquist": Kind("A Nyquist plot, with equal axes", FIGURE_SUFFIXES, partial(_figure, "nyquist")),
    "bode": Kind("A Bode plot: modulus and phase", FIGURE_SUFFIXES, partial(_figure, "bode")),
    "residuals": Kind("A figure of the residuals", FIGURE_SUFFIXES, partial(_figure, "residuals"), True),
    "parts": Kind("A figure of what each part contributes", FIGURE_SUFFIXES, partial(_figure, "parts"), True),
    "trends": Kind("A figure of a series' trends and laws", FIGURE_SUFFIXES, _trends, True),
    "circuit": Kind("The circuit diagram", FIGURE_SUFFIXES, _circuit),
}
# fmt: on


def choose_kind(path: str | os.PathLike[str], kind: str | None = None) -> str:
    """The kind that a file would be, or the error that stands in its way."""
    if kind is not None and kind not in KINDS:
        raise ImmitError(f"there is no kind of export {kind!r}", did_you_mean(str(kind), KINDS))
    allowed = [kind] if kind else list(KINDS)
    suffix = suffix_of(path, dict.fromkeys(suffix for name in allowed for suffix in KINDS[name].suffixes))
    if suffix in FIGURE_SUFFIXES and (kind, suffix) != ("circuit", ".svg"):
        need_matplotlib()
    return next(name for name in allowed if suffix in KINDS[name].suffixes)


def projects_of(things: Any) -> Sequence[Project]:
    """The projects of a fit's result or a spectrum, or of a list of them."""
    projects = []
    for thing in things if isinstance(things, Sequence) else [things]:
        if isinstance(thing, FitResult) and thing.project is None:
            raise ImmitError("this result's project has changed since the fit", "Fit again.")
        if isinstance(thing, FitResult):
            thing = thing.project.with_fit(thing)
        projects.append(Project(thing) if isinstance(thing, Spectrum) else thing)
    return listed(projects)


def export_series(series: SeriesFit, path: str | os.PathLike[str], kind: str | None = None) -> list[str]:
    """Write fitted projects, and return any notes for the user."""
    name = choose_kind(path, kind)
    chosen, inputs = KINDS[name], [project.data.source for project in series.projects]
    check_output(path, inputs)
    if chosen.needs_fit:
        _need_fit(series)
    write_output(path, chosen.content(series, suffix_of(path, chosen.suffixes)), name, inputs)
    fate = "is left out" if chosen.needs_fit else "is exported with its data alone"
    notes = []
    for project, result in zip(series.projects, series.results, strict=True) if name not in ("data", "circuit") else []:
        label = project.data.name or "The spectrum"
        if result is None and project.has_circuit:
            notes.append(f"{label} has {'an outdated' if project.result else 'no'} fit, and {fate}.")
        elif result and not result.converged:
            notes.append(f"The fit of {label} did not converge.")
    return notes


def series_of(things: Any) -> SeriesFit | None:
    """Fits, projects or spectra as a series of one or more. None for the result of an analysis."""
    if isinstance(things, SeriesFit | GlobalFit):
        return things if isinstance(things, SeriesFit) else as_series(things)
    if isinstance(things, Shown) and not isinstance(things, Project | FitResult | Spectrum):
        return None
    return SeriesFit.of(projects_of(things))


def parameter_text(projects: Project | Sequence[Project]) -> str:
    """The parameter table with tabs between its cells, to paste into a spreadsheet."""
    return delimited(parameter_rows(_need_fit(SeriesFit.of(listed(projects)))), "\t")


def _need_fit(series: SeriesFit) -> list[Fit]:
    if fits := _fits(series):
        return fits
    outdated = any(project.result for project in series.projects)
    cause = "the project has changed since its last fit" if outdated else "there is no fit to export"
    raise ImmitError(cause, "Fit first. In Python, export the result: immit.export(project.fit(), path).")
