"""The series view: what its table and its trend hold, and what its keys do."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from rich.text import Text

from immit.data.errors import ImmitError
from immit.fitting.plan import Plan
from immit.fitting.project import Project
from immit.report.blocks import as_text
from immit.report.charts.chart import Axis, Chart, Curve
from immit.report.table import figure, percent
from immit.tui.commands import output, series
from immit.tui.dialogs.dialog import Keys
from immit.tui.dialogs.menu import Item, Menu
from immit.tui.dialogs.prompt import Prompt
from immit.tui.dialogs.series_page import Column, SeriesPage, Sheet
from immit.tui.text import QUIET, abridged, explain, styled, warned
from immit.tui.workbench import Workbench

if TYPE_CHECKING:
    from immit.series.trend import Trend
    from immit.series.whole import SeriesFit

_NAME_WIDTH, _VALUE_WIDTH = 18, 20
_MISFIT = "Misfit"


def show(bench: Workbench) -> None:
    if len(bench.session.documents) < 2:
        raise ImmitError("a series is two spectra or more", f"Press {bench.key('open')} to open more.")
    bench.open(_View(bench).page)


class _View:
    def __init__(self, bench: Workbench) -> None:
        self.bench, self.session = bench, bench.session
        self.series: SeriesFit
        self.names: list[str] = []
        self._read()
        line = bench.parameters.line
        keys: Keys = {
            "enter": ("select", self._select),
            "x": ("leave out", self._leave_out),
            "l": ("law", self._choose_law),
            "a": ("", lambda: self._set_law("" if self._law else "arrhenius")),
            "=": ("formula", self._ask_trend),
            "v": ("variable", self._choose_variable),
            "c": ("condition", self._ask_condition),
            "g": ("global fit", self._ask_global),
            "E": ("export", self._export),
        }
        start = self.session.index, self.names.index(line.name) if line and line.name in self.names else 0
        self.page = SeriesPage(self._sheet, self._chart, self._about, keys, start)

    def _read(self) -> None:
        from immit.series.trend import split_trend
        from immit.series.whole import SeriesFit

        # R1 of another circuit is another quantity.
        model = self.session.project
        projects = [
            of.project if of.project.circuit == model.circuit else of.project.with_result(None)
            for of in self.session.documents
        ]
        projects[0] = replace(projects[0], plan=model.plan)
        results, joint = [project.current_result for project in projects], self.bench.joint
        current = joint and [of.S for of in joint.fits] == [of.S for of in results if of and of.is_global]
        self.series = SeriesFit(projects, results, joint if current else None)
        self.trends = {split_trend(text)[0]: text for text in model.plan.trends}
        own = [name for name, of in model.scope.definitions.items() if self._varies(name)]
        fitted = [name for name in model.parameters if name not in model.weighting_names.values()]
        conductivities = [name for name, term in model.scope.printed.items() if term.label == "S/cm"]
        self.names = list(dict.fromkeys([*fitted, *conductivities, *own, *self.trends, _MISFIT]))
        self._trend = cache(self._attempt)

    def _varies(self, name: str) -> bool:
        try:
            return self.session.project.scope.defined(name).constant is None
        except ImmitError:
            return False

    def _attempt(self, name: str) -> "Trend | ImmitError":
        try:
            return self.series.trend(self.trends.get(name, name))
        except ImmitError as error:
            return error

    @property
    def _name(self) -> str:
        return self.names[self.page.table.column]

    @property
    def _law(self) -> str:
        from immit.series.trend import split_trend

        return split_trend(self.trends.get(self._name, ""))[1]

    def _sheet(self) -> Sheet:
        from immit.report.analyses.series import mark_of

        self._read()
        found, along = self.series, self.series.along
        width = min(max(len(project.data.name) for project in found.projects), _NAME_WIDTH)
        fixed = [
            Column("Spectrum", max(width, 8), lambda at: abridged(found.projects[at].data.name, _NAME_WIDTH), float)
        ]
        if along.name != "index":
            heading = (
                along.heading
                if len(along.heading) < 13
                else f"{along.name[:4]}." + f" ({along.unit})" * bool(along.unit)
            )
            fixed.append(
                Column(heading, max(len(heading), 7), lambda at: figure(along.values[at], 6).replace("nan", "-"), float)
            )
        values = [self._column(name) for name in self.names]
        return Sheet(
            len(found.projects),
            fixed,
            values,
            lambda at: "left out" if found.projects[at].left_out else mark_of(found.results[at]),
        )

    def _column(self, name: str) -> Column:
        from immit.series.trend import value_at

        found = self.series
        if name == _MISFIT:
            misfits = [result.misfit_percent if result else math.nan for result in found.results]
            return Column(
                name, 8, lambda at: "-" if math.isnan(misfits[at]) else percent(misfits[at]), misfits.__getitem__
            )

        @cache
        def value(at: int) -> Any:
            result = found.results[at]
            derived = result and value_at(name, found.projects[at], result, found.along, found.along.values[at])
            return derived and derived.measured

        return Column(
            name,
            max(len(name), _VALUE_WIDTH),
            lambda at: str(value(at) or "-"),
            lambda at: value(at).value if value(at) else math.nan,
        )

    def _chart(self, column: int) -> Chart | None:
        from immit.report.charts.trends import trend_chart

        if self.names[column] != _MISFIT:
            trend = self._trend(self.names[column])
            return None if isinstance(trend, ImmitError) else trend_chart(trend)
        along, misfits = (
            self.series.along,
            np.array([of.misfit_percent if of else np.nan for of in self.series.results]),
        )
        curve = Curve(np.array(along.values), misfits, points=np.arange(len(misfits)))
        return (
            Chart(Axis(along.name, along.unit), Axis("misfit", "%"), (curve,)) if np.isfinite(misfits).any() else None
        )

    def _about(self, place: int, column: int) -> Text:
        from immit.report.analyses.series import law_blocks

        result, name = self.series.results[place], self.names[column]
        if not any(self.series.results):
            return styled(
                (f"There are no fits yet. Close this, and press {self.bench.key('series')} to fit all.", QUIET)
            )
        trend = None if name == _MISFIT else self._trend(name)
        lines = [warned(explain(trend))] if isinstance(trend, ImmitError) else []
        lines += (
            [styled(" ".join(as_text(law_blocks(trend), 1000).split()))]
            if trend and not lines and not isinstance(trend, ImmitError) and trend.law
            else []
        )
        lines += [warned(*result.warnings[:2])] if result and result.warnings else []
        state = f"{result.verdict}." if result else "it has no current fit of this circuit."
        return Text("\n").join(lines) or styled(
            (f"{self.series.projects[place].data.name}: {state} {self.series.along.note}", QUIET)
        )

    def _change(self, label: str, change: Callable[[int, Project], Project], column: str = "") -> None:
        documents = self.session.documents
        self.session.put(label, *(replace(of, project=change(at, of.project)) for at, of in enumerate(documents)))
        self.page.fill()
        if column in self.names:
            self.page.fill(column=self.names.index(column))

    def _replan(self, label: str, plan: Plan, column: str = "") -> None:
        """A plan that cannot be followed is refused, and the old one stays."""
        from immit.series.whole import check_trends, prepared

        projects = prepared([document.project for document in self.session.documents], plan)
        check_trends(projects, plan)
        self._change(label, lambda at, _: projects[at], column)

    def _select(self) -> None:
        self.session.select(self.page.place)
        self.page.close()

    def _leave_out(self) -> None:
        place = self.page.place
        self._change("leave out", lambda at, of: replace(of, left_out=not of.left_out) if at == place else of)

    def _set_trend(self, text: str) -> None:
        from immit.series.trend import split_trend

        name, law = split_trend(text)
        trends = {
            key: of
            for key, of in (self.trends | {name: text}).items()
            if key != name or law or name not in self.session.project.parameters
        }
        self._replan("trend", replace(self.series.plan, trends=tuple(trends.values())), name)

    def _set_law(self, law: str) -> None:
        if self._name == _MISFIT:
            raise ImmitError("the misfit follows no law", "Choose a value's column with the arrow keys.")
        self._set_trend(f"{self._name} = {law}" if law.strip() else self._name)

    def _choose_law(self) -> None:
        from immit.plugin.registry import registry

        help = f"One of {', '.join(registry().laws)}, or an expression in x. Add a range as in: linear over 0:10."
        self.bench.open(Prompt(f"Law of {self._name}", self._law, f"{help} Leave it empty for none.", self._set_law))

    def _ask_trend(self) -> None:
        help = "Any name that a report prints, or an expression such as R1*C1 or T*conductivity(R2)."
        self.bench.open(Prompt("Trend of", self._name * (self._name != _MISFIT), help, self._set_trend))

    def _choose_variable(self) -> None:
        from immit.series.conditions import AGAINST, all_recorded

        def against(name: str) -> None:
            self._replan("choose the variable", replace(self.series.plan, against=name.strip() or None))

        help = "Where the number stands in the names, with its unit: cell_{}C, T{°C}_ or soc{charge (%)}."
        names = dict.fromkeys([*all_recorded([project.data for project in self.series.projects]), *AGAINST])
        items = [Item(name, partial(against, name)) for name in names]
        self.bench.open(
            Menu(
                "Plot against",
                [*items, Item("a pattern", partial(self.bench.open, Prompt("Pattern", "", help, against)))],
            )
        )

    def _ask_condition(self) -> None:
        from immit.series.conditions import parse_condition, with_values
        from immit.series.whole import with_conditions

        place, along = self.page.place, self.series.along

        def accept(text: str) -> None:
            if "=" in text:
                changed = with_values(self.session.documents[place].project, parse_condition(text))
                self._change("set a condition", lambda at, of: changed if at == place else of)
                self.page.table.move("down")
                self.page.on_rows_moved()
            else:
                every = with_conditions(
                    [document.project for document in self.session.documents], Path(text.strip()).expanduser()
                )
                self._change("read the conditions", lambda at, _: every[at])

        help = "Such as temperature = 140 °C, thickness = 2.1 mm or soc = 50 %. Or the name of a table for all spectra."
        text = f"{along.name} = " if along.unit else ""
        self.bench.open(
            Prompt(f"Condition of {self.series.projects[place].data.name}", text, help, accept, selected=False)
        )

    def _ask_global(self) -> None:
        from immit.series.trend import split_trend

        plan = self.series.plan

        def accept(text: str) -> Callable[[], None]:
            pairs = [split_trend(item) for item in text.split(";") if item.strip()]
            asked = replace(
                plan,
                shared=tuple(name for name, law in pairs if not law),
                laws={name: law for name, law in pairs if law},
            )
            if not asked.is_global:
                self._replan("end the global fit", asked)
                return lambda: self.bench.say(
                    f"Nothing is shared any more. Press {self.bench.key('series')} to fit each by itself."
                )
            return partial(
                series.fit_together, self.bench, asked, lambda: self.page.fill() if self.page.is_attached else None
            )

        text = "; ".join([*plan.shared, *(f"{name} = {law}" for name, law in plan.laws.items())])
        help = "What all spectra share, and what follows a law, with semicolons between: CPE1.n; R1 = arrhenius."
        self.bench.open(
            Prompt("Global fit", text or self._name * (self._name != _MISFIT), help, accept, selected=False)
        )

    def _export(self) -> None:
        def write(path: Path) -> list[str]:
            from immit.report.export.figures import FIGURE_SUFFIXES, write_charts
            from immit.report.export.kinds import export_series

            if path.suffix.lower() in FIGURE_SUFFIXES and (chart := self._chart(self.page.table.column)):
                write_charts([chart], path)
                return []
            return export_series(self.series, path, "report" if path.suffix.lower() == ".html" else "series")

        name = output.suggested(self.session.documents, "-series.csv")
        output.ask_path(self.bench, "Export", name, output.formats_help(draws=True), write)
