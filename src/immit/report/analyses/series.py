"""A series in words and rows: its table, its trends and laws, and the global fit's report."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from immit.analysis.derived import own_derived
from immit.data.errors import ImmitError
from immit.data.numbers import Measured
from immit.data.shelf import mapped, stored_like
from immit.fitting.result import FitResult
from immit.io.project_file.record import estimate_record
from immit.report.analyses.fit import estimate_table
from immit.report.blocks import Block, Caution, Heading, Note
from immit.report.charts.figures import charts_of
from immit.report.charts.trends import trend_charts
from immit.report.declaration import View
from immit.report.payload import fit_payload, reader_notes
from immit.report.series_table import Values, heading, series_table, values_of
from immit.report.table import Cell, Table, figure, percent
from immit.series.following import CHANGED_MEANING
from immit.series.global_fit import GlobalFit
from immit.series.law_fit import LawFit
from immit.series.trend import Trend
from immit.series.whole import SeriesFit

# An energy of 1 eV for each particle, in kJ/mol: the Faraday constant over a thousand.
KJ_PER_MOL = 96.48533212
# Past this many different warnings, the rest are left to the table. Each names so many spectra.
_MOST_WARNINGS, _MOST_NAMES = 12, 3


def mark_of(outcome: FitResult | ImmitError | None) -> str:
    """A word on a row that should not be taken as it stands."""
    if not isinstance(outcome, FitResult):
        return "FAILED" if outcome else ""
    if not outcome.converged:
        return "NOT CONVERGED"
    if any(warning.startswith(CHANGED_MEANING) for warning in outcome.warnings):
        return "changes meaning"
    if any(rival.kind == "better" for rival in outcome.rivals):
        return "poor minimum"
    return "poor fit" if outcome.verdict.level == "poor" else "!" * bool(outcome.warnings)


class _Line(NamedTuple):
    """What people are shown of one spectrum."""

    lead: list[Cell]
    misfit: str
    mark: str
    values: tuple[Values, Values]
    warnings: tuple[str, ...]
    notes: list[str]
    is_plain: bool


def _lines(series: SeriesFit) -> Iterator[_Line]:
    along = series.along
    for project, outcome, x in zip(series.projects, series.outcomes, along.values, strict=True):
        result = outcome if isinstance(outcome, FitResult) else None
        yield _Line(
            [project.data.name, *[figure(x if math.isfinite(x) else None, 6)] * (along.name != "index")],
            percent(result.misfit_percent) if result else "-",
            "left out" if project.left_out else mark_of(outcome),
            values_of(project, result),
            result.warnings if result else (),
            reader_notes(project, result) if result else [],
            not result or result.uncertainty_kind == "plain",
        )


def _pages(series: SeriesFit, lines: Sequence[_Line]) -> list[Table]:
    """For people: the parameters, and then what was derived from them."""
    hidden, along = series.joint.parameters if series.joint else (), series.along
    own, derived = (
        [key for key in dict.fromkeys(key for line in lines for key in line.values[side]) if key[0] not in hidden]
        for side in (0, 1)
    )

    def fitted(line: _Line) -> Sequence[Cell]:
        return [*line.lead, line.misfit, *(line.values[0].get(key, "-") for key in own), line.mark]

    def worked_out(line: _Line) -> Sequence[Cell]:
        return [*line.lead, *(line.values[1].get(key, "-") for key in derived)]

    lead = ["Spectrum", *[along.heading] * (along.name != "index")]
    return [
        Table([*lead, "Misfit", *(name for name, _ in own), ""], mapped(fitted, lines), align="<" + ">" * len(lead)),
        Table(
            [*lead, *(name for name, _ in derived)],
            mapped(worked_out, lines) if derived else [],
            align="<>"[: len(lead)],
        ),
    ]


def _cautions(lines: Sequence[_Line]) -> list[Block]:
    """The commonest warnings, and whom each concerns."""
    # By their hashes, since a long series may have another text for every spectrum.
    counts = Counter(hash(warning) for line in lines for warning in line.warnings)
    listed: dict[int, tuple[str, list[str]]] = {key: ("", []) for key, _ in counts.most_common(_MOST_WARNINGS)}
    for line in lines:
        for warning in line.warnings:
            if hash(warning) in listed:
                listed[hash(warning)] = warning, [*listed[hash(warning)][1], str(line.lead[0])][:_MOST_NAMES]
    blocks: list[Block] = [
        Caution(f"{_some(names, counts[key], len(lines))}: {text}") for key, (text, names) in listed.items()
    ]
    more = f"There are {len(counts) - _MOST_WARNINGS} more warnings: see them with --reports, or in --table."
    return blocks + [Caution(more)] * (len(counts) > _MOST_WARNINGS)


def _some(names: Sequence[str], count: int, total: int) -> str:
    if count == total:
        return "All"
    return ", ".join(names) + (f" and {count - len(names)} more" if count > len(names) else "")


def series_blocks(series: SeriesFit, tables: bool = True) -> list[Block]:
    """The table, unless each fit has its own report; then the global fit, and the laws."""
    blocks: list[Block] = []
    if tables:
        lines = stored_like(series.projects, _lines(series))
        plain = all(line.is_plain for line in lines)
        errors = "the plain sd" if plain else "one standard deviation, with the misfit included"
        assumed = [line for fit in islice(series.fits(), 1) for value in own_derived(*fit) for line in value.assumes]
        notes = dict.fromkeys(chain([series.along.note], (note for line in lines for note in line.notes), assumed))
        blocks += [*_pages(series, lines), f"The errors are {errors}.", *map(Note, notes), *_cautions(lines)]
    if series.joint:
        blocks += _global_blocks(series.joint)
    return [*blocks, *(block for trend in series.trends for block in law_blocks(trend)), *trend_charts(series.trends)]


def law_blocks(trend: Trend) -> list[Block]:
    """A trend's law with its constants."""
    law = trend.law
    if law is None:
        return []
    ends = [
        f"{word} {end:g} {trend.condition.unit}".strip()
        for word, end in (("from", law.chosen.low), ("up to", law.chosen.high))
        if math.isfinite(end)
    ]
    source = ", ".join([f"from {law.source or f'{law.points} fits'}", *[" ".join(ends)] * bool(ends)])
    lines = [
        f"{name} = {of.measured}"
        + (f" ({_molar(of.measured)})" if of.unit == "eV" else "")
        + ", undetermined" * (of.status != "free")
        for name, of in sorted(law.constants.items(), key=lambda item: item[0] == "lnA")
    ]
    return [Heading(f"{law.written}, {source}"), ", ".join(lines), *map(Caution, law.warnings)]


def _molar(energy: Measured) -> str:
    value = Measured(KJ_PER_MOL * energy.value, energy.error and KJ_PER_MOL * energy.error)
    return f"{value} kJ/mol"


def law_table(trends: Sequence[Trend]) -> Table:
    """For a data file: a row for each constant of each law."""
    rows: list[list[Cell]] = [
        [
            trend.name,
            trend.law.name,
            name,
            of.value,
            of.sd,
            of.uncertainty,
            of.unit,
            trend.law.points,
            trend.law.written,
        ]
        for trend in trends
        if trend.law
        for name, of in trend.law.constants.items()
    ]
    return Table(["trend", "law", "constant", "value", "sd", "uncertainty", "unit", "points", "formula"], rows, "laws")


def trend_table(trend: Trend) -> Table:
    headings = [
        trend.condition.heading,
        *(heading((trend.name, trend.unit), part) for part in ("", "sd", "uncertainty")),
    ]
    return Table(
        headings, list(zip(trend.x, trend.values, trend.sd, trend.uncertainty, strict=True)), f"trend of {trend.name}"
    )


def trend_payload(trend: Trend) -> dict[str, Any]:
    """One item of "trends"."""
    against = {"against": trend.condition.name, "x_unit": trend.condition.unit, "x": trend.x}
    payload = {"name": trend.name, "unit": trend.unit, **against, "values": trend.values, "sd": trend.sd}
    payload |= {"uncertainty": trend.uncertainty, "assumes": trend.assumes}
    return payload | (_law_payload(trend.law) if trend.law else {})


def _law_payload(law: LawFit) -> dict[str, Any]:
    common = {"sign": law.sign, "points": law.points, "warnings": law.warnings}
    constants = {name: estimate_record(estimate) for name, estimate in law.constants.items()}
    payload = {"law": {"name": law.name, "formula": law.written, "constants": constants, **common}}
    if law.name == "arrhenius" and law.constants.keys() == {"Ea", "lnA"}:
        payload["arrhenius"] = common | {
            key + ending: getattr(law.constants[name], part)
            for key, name in (("energy", "Ea"), ("ln_prefactor", "lnA"))
            for ending, part in (("", "value"), ("_sd", "sd"), ("_uncertainty", "uncertainty"))
        }
    return payload


def _global_blocks(fit: GlobalFit) -> list[Block]:
    state = "" if fit.converged else "   NOT CONVERGED"
    head = f"Global fit of {len(fit.fits)} spectra: S = {fit.S:.8g}, dof = {fit.dof}, σF = {fit.sigma_f:.5g}{state}"
    laws = "\n".join(law.written for law in fit.laws.values())
    tables = [estimate_table(fit.parameters, roles=True), *([_stage_table(fit)] if fit.stages else [])]
    return [Heading(head), laws, *tables, *map(Caution, fit.warnings)]


def _stage_table(fit: GlobalFit) -> Table:
    stages = (*fit.stages, fit)
    rows: list[list[Cell]] = [["S", *(figure(stage.S, 6) for stage in stages)]]
    for name in stages[0].parameters:
        rows.append([name, *(str(of.parameters[name].measured) if name in of.parameters else "-" for of in stages)])
    names = [of.fits[0].stage + ("" if of.converged else " (not converged)") for of in stages]
    return Table(["Stage", *names], rows)


def global_payload(fit: GlobalFit) -> dict[str, Any]:
    """The value of "global"."""
    statistics = {"converged": fit.converged, "S": fit.S, "dof": fit.dof, "sigma_f": fit.sigma_f}
    parameters = {name: estimate_record(estimate) for name, estimate in fit.parameters.items()}
    laws = {name: _law_payload(law)["law"] for name, law in fit.laws.items()}
    stages = {"stage": fit.fits[0].stage, "stages": [global_payload(stage) for stage in fit.stages]}
    return statistics | {"warnings": fit.warnings, "parameters": parameters, "laws": laws} | stages


def series_payload(series: SeriesFit) -> dict[str, Any]:
    """The keys that a series adds to the JSON of its fits."""
    payload: dict[str, Any] = {"against": vars(series.along)}
    payload |= {"global": global_payload(series.joint)} if series.joint else {}
    return payload | ({"trends": [trend_payload(trend) for trend in series.trends]} if series.trends else {})


def _tables(series: SeriesFit) -> list[Table]:
    return [table for table in (series_table(series), law_table(series.trends)) if table.rows]


def _with_spectra(series: SeriesFit) -> list[Block]:
    try:
        return [*series_blocks(series), *charts_of([of for of in series.projects if not of.left_out], "overview")]
    except ImmitError:
        # Spectra in different units share no plot.
        return series_blocks(series)


def _whole_payload(series: SeriesFit) -> dict[str, Any]:
    fits = [fit_payload(result, project) for project, result in series.fits()]
    return {"fits": fits, **series_payload(series)}


def as_series(fit: GlobalFit) -> SeriesFit:
    return SeriesFit(fit.projects, fit.fits, fit)


SERIES = View("SeriesFit", _with_spectra, _whole_payload, _tables)
GLOBAL = View(
    "GlobalFit", lambda fit: _with_spectra(as_series(fit)), global_payload, lambda fit: _tables(as_series(fit))
)
TREND = View(
    "Trend",
    lambda trend: [*law_blocks(trend), trend_table(trend), *trend_charts([trend])],
    trend_payload,
    lambda trend: [trend_table(trend), law_table([trend])],
)
