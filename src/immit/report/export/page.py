"""The HTML report: one file that needs no other, and runs no script."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from immit.data.errors import ImmitError
from immit.fitting.naming import recorded
from immit.fitting.project import Project
from immit.report.analyses import ANALYSES, declared
from immit.report.analyses.fit import correlation_table, fit_blocks, statistics_table
from immit.report.analyses.series import SERIES
from immit.report.blocks import Block, Heading
from immit.report.charts.figures import charts_of
from immit.report.charts.schematic import schematic
from immit.report.export.checksums import file_digests, points_digest
from immit.report.export.markup import as_html, document
from immit.report.export.methods import methods
from immit.report.outcome import Outcome
from immit.report.parameter_tables import Fit, settings
from immit.report.remedies import remedy_blocks
from immit.report.table import Cell, Table
from immit.series.whole import SeriesFit

# The analyses take some tenths of a second for each spectrum, so a longer series gets its fits alone.
_MOST_ANALYSED = 12


def html_report(series: SeriesFit) -> str:
    """The series as a whole if it is one, a section for each fit, and a paragraph on the methods."""
    fits = [Fit(*fit) for fit in series.fits()]
    title = fits[0].project.data.name if len(fits) == 1 else f"{len(fits)} fits"
    digests = file_digests(fit.project.data for fit in fits)
    sections = [[Heading(title), *SERIES.blocks(series)]] if len(fits) > 1 else []
    sections += [_section(fit, digests, len(fits) <= _MOST_ANALYSED) for fit in fits]
    return document(title or "Fit", map(as_html, [*sections, methods(series)]))


def _section(fit: Fit, digests: Mapping[tuple[str, str], str], analysed: bool) -> list[Block]:
    project, result = fit
    heading, facts, *rest = fit_blocks(result, project, full=False)
    parts = (
        charts_of([project], "parts")[:1]
        if analysed and not project.data.is_real and project.model.root.children
        else []
    )
    return [
        heading,
        facts,
        schematic(project.model.root),
        *rest,
        *remedy_blocks(result.remedies),
        *charts_of([project], "overview"),
        *parts,
        statistics_table(result),
        correlation_table(result),
        _facts("Settings", settings(fit)),
        _facts("Data", _provenance(project, digests)),
        *(_analyses(project) if analysed else ()),
    ]


def _analyses(project: Project) -> Iterator[Block]:
    for analysis in map(declared, ANALYSES):
        # One that these data do not suit is left out.
        with suppress(ImmitError):
            yield from Outcome(analysis.view, analysis.run(project, progress=None)).blocks if analysis.in_report else ()


def _provenance(project: Project, digests: Mapping[tuple[str, str], str]) -> dict[str, Cell]:
    data, units = project.data, recorded(project.data)
    digest = points_digest(data)
    facts: dict[str, Cell] = {
        key + (f" ({units[key]})" if units.get(key) else ""): value for key, value in data.metadata.items()
    }
    return facts | {
        "file": data.source or None,
        "SHA-256 of the file": digests.get((data.source, digest)),
        "points": len(data),
        "SHA-256 of the points": digest,
    }


def _facts(title: str, facts: Mapping[str, Cell]) -> Table:
    return Table(["", ""], [[key, value] for key, value in facts.items() if value is not None], title, align="<<")
