"""A series as a whole: its projects with their conditions, and what was found along it."""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from immit.data.errors import ImmitError
from immit.data.shelf import Stored, mapped, stored_like
from immit.data.shown import Shown
from immit.data.spectrum import Labelled
from immit.fitting.plan import Plan
from immit.fitting.project import Project
from immit.fitting.result import FitResult
from immit.series.conditions import MEASURED, Condition, all_recorded, condition, labels_of, with_values
from immit.series.following import Outcome
from immit.series.global_fit import GlobalFit
from immit.series.laws import variable_of
from immit.series.names import UNNAMED, distinct_names
from immit.series.trend import Trend, checked, split_trend, trend
from immit.series.units import Scale


def with_conditions(projects: Sequence[Project], table: str | os.PathLike[str]) -> Sequence[Project]:
    """Each project with the conditions that its row of a table gives."""
    from immit.series.condition_table import ConditionTable

    rows = ConditionTable(table)
    return stored_like(projects, (with_values(project, rows.values_for(project.data)) for project in projects))


def variable(spectra: Sequence[Labelled], plan: Plan) -> Condition:
    """What the series runs against."""
    return variable_of(spectra, plan.against, [*plan.laws.values(), *(split_trend(text)[1] for text in plan.trends)])


def prepared(projects: Sequence[Project], plan: Plan) -> Sequence[Project]:
    """The projects with the plan, with names that tell them apart, and with what their names say of the conditions."""
    spectra = labels_of(projects)
    along = variable(spectra, plan)
    named = [along] + [condition(spectra, "temperature")] * (along.name != "temperature")
    ready: Stored[Project] = stored_like(projects)
    for place, (project, name) in enumerate(zip(projects, distinct_names(spectra), strict=True)):
        values = {
            Scale(of.name, of.unit): of.values[place]
            for of in named
            if of.name not in ("index", UNNAMED) and math.isfinite(of.values[place])
            if project.data.metadata.get(of.name) != of.values[place]
        }
        project = with_values(project, values, from_name=True) if values else project
        data = project.data if name == project.data.name else project.data.replace(name=name)
        ready.append(
            project if (plan, data) == (project.plan, project.data) else replace(project, data=data, plan=plan)
        )
    return ready


def check_trends(projects: Sequence[Project], plan: Plan) -> None:
    """Refuse a mistake in a trend before any fit. A global fit's constants are known only after it."""
    if not plan.trends:
        return
    along = variable(labels_of(projects), plan)
    for text in plan.trends:
        if not any(f"{name}_" in text for name in plan.laws):
            checked(text, projects, along)


@dataclass(frozen=True, eq=False, repr=False)
class SeriesFit(Shown):
    """The fits of a series. `to_frame()` gives its table, `plot()` its trends, and `immit.export` takes it.

    `projects` hold their results, ready to save. `outcomes` has each one's result, or the error that stopped its fit,
    or None if it was left out or is not fitted yet.
    """

    projects: Sequence[Project]
    outcomes: Sequence[Outcome | None]
    joint: GlobalFit | None = None

    @classmethod
    def of(cls, projects: Sequence[Project]) -> "SeriesFit":
        """From projects with their current results."""
        return cls(projects, [project.current_result for project in projects])

    def __repr__(self) -> str:
        return f"<SeriesFit of {len(self.projects)} spectra against {self.along.name}>"

    @property
    def plan(self) -> Plan:
        return self.projects[0].plan

    @cached_property
    def results(self) -> Sequence[FitResult | None]:
        return mapped(lambda outcome: outcome if isinstance(outcome, FitResult) else None, self.outcomes)

    def fits(self) -> Iterator[tuple[Project, FitResult]]:
        """Each project that has a result, with it."""
        return ((project, result) for project, result in zip(self.projects, self.results, strict=True) if result)

    @cached_property
    def _labels(self) -> Sequence[Labelled]:
        return labels_of(self.projects)

    @cached_property
    def along(self) -> Condition:
        """The variable, with its value for each spectrum."""
        return variable(self._labels, self.plan)

    @cached_property
    def conditions(self) -> list[Condition]:
        """The variable, and every other condition that is known."""
        spectra = self._labels
        others = (condition(spectra, name) for name in MEASURED | all_recorded(spectra) if name != self.along.name)
        return [self.along, *(of for of in others if not of.note and any(map(math.isfinite, of.values)))]

    def trend(self, text: str) -> Trend:
        """A value along the series, with any law: "R1", or "T*conductivity(R2) = arrhenius over 140 °C:180 °C"."""
        expression, law = split_trend(text)
        if not (law and any(result and result.is_global for result in self.results)):
            return trend(text, self.projects, self.results, self.along)
        # A global fit's values share their errors, so a line through them would seem far surer than it is.
        separate = trend(text, self.projects, self._separate, self.along)
        followed = self.joint.laws.get("".join(expression.split())) if self.joint else None
        if followed and separate.law and (followed.name, followed.chosen.low, followed.chosen.high) == (
            separate.law.name, separate.law.chosen.low, separate.law.chosen.high,
        ):  # fmt: skip
            return replace(separate, law=followed)
        return replace(separate, law=separate.law and replace(separate.law, source="the separate fits"))

    @cached_property
    def _separate(self) -> list[FitResult | None]:
        kept = iter(self.joint.separate if self.joint else ())
        return [
            result and (next(kept, None) or project.fit())
            for project, result in zip(self.projects, self.results, strict=True)
        ]

    @cached_property
    def _attempts(self) -> list[Trend | ImmitError]:
        attempts: list[Trend | ImmitError] = []
        for text in self.plan.trends:
            try:
                attempts.append(self.trend(text))
            except ImmitError as error:
                attempts.append(error)
        return attempts

    @property
    def trends(self) -> list[Trend]:
        """The trends of the plan, less any that could not be made: see `errors`."""
        return [attempt for attempt in self._attempts if isinstance(attempt, Trend)]

    @property
    def errors(self) -> list[ImmitError]:
        """What stopped a fit or a trend."""
        return [item for item in chain(self.outcomes, self._attempts) if isinstance(item, ImmitError)]
