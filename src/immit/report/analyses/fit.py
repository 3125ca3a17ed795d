"""The report of a fit, and how data and projects show themselves."""

from collections.abc import Iterator, Mapping

from immit.analysis.derived import Derived, derived, lost_definitions
from immit.analysis.moments import distribution
from immit.data.numbers import Measured, engineering
from immit.data.spectrum import AXES, Spectrum
from immit.fitting.doubts import doubt
from immit.fitting.project import Project
from immit.fitting.result import Estimate, FitResult
from immit.fitting.settings import SETTINGS
from immit.report.blocks import Block, Caution, Heading, Note, as_text
from immit.report.charts.figures import charts_of
from immit.report.declaration import View
from immit.report.parameter_tables import Fit, derived_rows, parameter_rows, statistic_rows
from immit.report.payload import fit_payload, reader_notes, spectrum_payload
from immit.report.point_tables import data_tables, fit_tables
from immit.report.remedies import remedy_blocks
from immit.report.table import Cell, Table, figure, percent

# Past this many parameters the matrix no longer fits a page, and is left to the JSON.
_MATRIX_LIMIT = 12


def report(result: FitResult, project: Project, width: int = 80, full: bool | None = None) -> str:
    """All that a fit found, as plain text. It is `full` by default for a LEVM file."""
    return as_text([*fit_blocks(result, project, full), *remedy_blocks(result.remedies)], width)


def fit_blocks(result: FitResult, project: Project | None, full: bool | None = None) -> list[Block]:
    """The verdict and the values first. A `full` report adds every digit, LEVM's statistics and the correlations."""
    full = bool(project and project.levm) if full is None else full
    circuit = f"circuit {result.circuit[1:]}" if result.circuit.startswith("@") else result.circuit
    title = f"{result.name}: {circuit}" if result.name else circuit
    values = derived(project, result) if project and result.converged else []
    notes = [*reader_notes(project, result), *lost_definitions(project, result)] if project else []
    return [
        Heading(title + ("" if result.converged else "   NOT CONVERGED")),
        f"{_facts(result, project)}\n{verdict_line(result)}",
        estimate_table(result.parameters, result, roles=result.circuit.startswith("@"), digits=full),
        result.widening,
        derived_table(values),
        *(_distribution(result, project) if project else ()),
        _stages(result),
        _rivals(result),
        *([statistics_table(result), correlation_table(result)] if full else ()),
        *map(Note, dict.fromkeys([*(sentence for value in values for sentence in value.assumes), *notes])),
        *map(Caution, result.warnings),
    ]


def verdict_line(result: FitResult) -> str:
    """The misfit in per cent, and what to make of it."""
    return f"Misfit {percent(result.misfit_percent)}, {result.verdict}. S = {result.S:.6g}, dof {result.dof}."


def _facts(result: FitResult, project: Project | None) -> str:
    data, unit = result.data, AXES[result.data.axis]
    ends = (float(data.frequency.min()), float(data.frequency.max()))
    span = " to ".join(
        f"{end:.4g} {unit}".strip() if data.axis in ("temperature", "x") else engineering(end, unit) for end in ends
    )
    count = f"{len(data)}" + (f" of {len(project.data)}" if project and len(data) < len(project.data) else "")
    facts = [f"{count} points", f"{data.axis} {span}" if data.is_real else f"{span}, level {data.level}"]
    if project:
        facts.append(f"{project.settings.weighting} weighting")
        facts += [
            f"{SETTINGS[name].label.lower()} {SETTINGS[name].show(value)}"
            for name, value in project.settings.changed().items()
            if SETTINGS[name].rare
        ]
        facts += [
            f"{name} = {project.parameters[name].value:g}"
            for name in project.weighting_names.values()
            if name not in result.parameters and project.parameters[name].value != project.quantities[name].default
        ]
    return ", ".join(facts + ["part of a global fit"] * result.is_global)


def _share(value: Measured) -> str:
    if value.error is None or value.is_limit:
        return ""
    return percent(100 * value.error / abs(value.value)) if value.error < 0.995 * abs(value.value) else "≥ 100 %"


def estimate_table(
    estimates: Mapping[str, Estimate], result: FitResult | None = None, roles: bool = False, digits: bool = False
) -> Table:
    """Values with their errors. With `digits`, also the bare value and LEVM's sd, as a program would print them."""
    columns: dict[str, list[Cell]] = {
        heading: [] for heading in ("Parameter", "Value", "Error", "In full", "sd", "Role", "")
    }
    for name, estimate in estimates.items():
        trouble = doubt(result, name) if result and result.converged else None
        remark = trouble.words if trouble else "" if estimate.status == "free" else estimate.status.replace("-", " ")
        whole = "" if estimate.above is not None else f"{estimate.value:.9g}"
        row = (name, estimate.measured, _share(estimate.measured), whole * digits, figure(estimate.sd, 4) * digits)
        cells: tuple[Cell, ...] = (*row, estimate.role * roles, remark)
        for column, cell in zip(columns.values(), cells, strict=True):
            column.append(cell)
    kept = {heading: cells for heading, cells in columns.items() if any(cells)}
    align = "".join(">" if heading in ("Error", "In full", "sd") else "<" for heading in kept)
    return Table(list(kept), list(zip(*kept.values(), strict=True)), align=align)


def derived_table(values: list[Derived]) -> Table:
    return Table(
        ["Derived", "Value", "Error"], [[of.name, of.measured, _share(of.measured)] for of in values], align="<<>"
    )


def statistics_table(result: FitResult) -> Table:
    """LEVM's figures, each with what it is."""
    a, b = result.column_sd
    rows = [
        ("S", figure(result.S, 8), "the sum of the squared weighted residuals"),
        ("dof", str(result.dof), "fitted values less free parameters"),
        ("σF", figure(result.sigma_f), "√(S/dof), the typical weighted residual"),
        ("χ²/N", figure(result.chi2_per_point), "S for each point"),
        ("FQF", figure(result.fqf, 6), "LEVM's fit quality factor: lower is better"),
        ("AIC", figure(result.aic, 6), "Akaike's criterion: lower is better"),
        ("BIC", figure(result.bic, 6), "the same, with a higher price on parameters"),
        ("SSE", figure(result.sse, 3), "0 if all residuals are alike, 1 if one holds all of S"),
        ("PDAV", figure(result.pdav), "the mean of the parameters' relative sd"),
        ("PDRMS", figure(result.pdrms), "their root mean square"),
        ("SD WR", figure(a), "σF of the first column alone"),
        ("SD WI", figure(b), "σF of the second column alone"),
    ]
    return Table(["Statistic", "", ""], rows)


def _distribution(result: FitResult, project: Project) -> Iterator[Table]:
    if found := distribution(project, result.values):
        headings = ["Relaxation", "τ (s)", f"Strength ({found.unit})" if found.unit else "Strength", "Weight", "Share"]
        columns = zip(found.names, found.tau, found.strength, found.weight, found.share, strict=True)
        yield Table(headings, [[name, *map(figure, numbers)] for name, *numbers in columns], align="<>>>>")


def _stages(result: FitResult) -> Table:
    stages = (*result.stages, result) if result.stages else ()
    rows: list[list[Cell]] = [
        ["S", *(figure(stage.S, 6) for stage in stages)],
        ["PDAV", *(figure(of.pdav) for of in stages)],
    ]
    for name in dict.fromkeys(name for stage in stages for name, of in stage.parameters.items() if of.free):
        rows.append([name, *(str(of.parameters[name].measured) if name in of.parameters else "-" for of in stages)])
    headings = ["Stage", *(stage.stage + ("" if stage.converged else " (not converged)") for stage in stages)]
    return Table(headings, rows if stages else [])


def _rivals(result: FitResult) -> Table:
    kinds = {"equal": "as good", "better": "better", "lowest": "other order"}
    rows = [["S", figure(result.S, 6), *(figure(rival.S, 6) for rival in result.rivals)]]
    rows.append(["", "", *(kinds[rival.kind] for rival in result.rivals)])
    for name, estimate in result.parameters.items():
        if estimate.free:
            own = figure(estimate.value, 4) if estimate.above is None else f"above {estimate.above:.2g}"
            rows.append([name, own, *(_rough(rival.values.get(name), estimate.value) for rival in result.rivals)])
    headings = ["Minimum", "this fit", *(f"rival {number + 1}" for number in range(len(result.rivals)))]
    return Table(headings, rows if result.rivals else [], align="<" + ">" * (len(headings) - 1))


def _rough(value: float | None, beside: float) -> str:
    """A rival's value, which may have run off."""
    if (
        value is None
        or not value
        or 1e-20 < abs(value) < 1e16
        or (abs(beside) > 0 and 1e-6 < abs(value / beside) < 1e6)
    ):
        return figure(value, 4)
    return "0" if abs(value) < 1 else "no limit"


def correlation_table(result: FitResult) -> Table:
    matrix = result.correlation
    names = list(matrix) if 1 < len(matrix) <= _MATRIX_LIMIT else []
    rows = [
        [
            f"{place + 1:>2} {name}",
            *(f"{matrix[name][other]:.2f}" * (at < place) for at, other in enumerate(names[:-1])),
        ]
        for place, name in enumerate(names)
    ]
    return Table(["Correlation", *map(str, range(1, len(names)))], rows, align="<" + ">" * (len(names) - 1))


def _shown(result: FitResult) -> list[Block]:
    charts = charts_of([result.project.with_result(result)], "overview") if result.project else []
    return [*fit_blocks(result, result.project), *charts]


def _tables(result: FitResult) -> list[Table]:
    if result.project is None:
        return [estimate_table(result.parameters, result)]
    fits = [Fit(result.project, result)]
    return [
        parameter_rows(fits),
        derived_rows(fits),
        statistic_rows(fits),
        *fit_tables([result.project.with_result(result)]),
    ]


def _project(project: Project) -> list[Block]:
    if result := project.current_result:
        return [*fit_blocks(result, project), *charts_of([project], "overview")]
    rows: list[list[Cell]] = [
        [name, Measured(of.value, unit=of.unit) if of.given else "to be found", of.tie or ("" if of.free else "fixed")]
        for name, of in project.parameters.items()
        if name not in project.weighting_names.values()
    ]
    return [Heading(repr(project)[1:-1]), Table(["Parameter", "Start", ""], rows), *charts_of([project], "overview")]


def _spectrum(data: Spectrum) -> list[Block]:
    return [Heading(repr(data)[1:-1]), *map(Note, data.notes), *charts_of([Project(data)], "overview")]


FIT = View("FitResult", _shown, lambda result: fit_payload(result, result.project), _tables, lambda of: of.remedies)
PROJECT = View("Project", _project, lambda project: spectrum_payload(project.data), lambda of: fit_tables([of]))
SPECTRUM = View("Spectrum", _spectrum, spectrum_payload, lambda data: data_tables([data]))
