"""Which circuit? Fits common ones, grows variations from the best, and ranks them all by BIC."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from immit.analysis.library import COMMON_CIRCUITS, DIELECTRIC_CIRCUITS
from immit.analysis.variations import is_redundant, variations, written
from immit.data.errors import FitError, ImmitError
from immit.data.levels import CELL_LEVELS
from immit.data.spectrum import Spectrum
from immit.fitting.objective import Objective, Progress
from immit.fitting.project import Project
from immit.fitting.result import FitResult
from immit.fitting.search import rough_minimum
from immit.fitting.search.ordering import shape_of
from immit.model.blueprint import Blueprint
from immit.model.parameters import Parameter
from immit.plugin.network import Node

_MOST_TRIED, _MOST_PARAMETERS = 90, 14
# So many of the best circuits have all their variations tried.
_PARENTS = 2
# So many are reported, and the first few of them get the whole search for start values.
_REPORTED, _SEARCHED = 12, 3
# Refits that change the weights would make the circuits' S incomparable.
_PLAIN_FIT = {
    "sequential": "off", "robust": 0.0, "function_weighting": False, "reweighting": 0, "residual_weighting": 0,
    "balancing": 0, "regularisation": 0.0, "regularised": (),
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Suggestion:
    """One fitted circuit. `project` holds the fitted values and `result`, ready to be worked on or saved."""

    project: Project
    result: FitResult
    # Its BIC less the best one's.
    delta_bic: float
    # The parameters that have no error, or one larger than their value.
    undetermined: tuple[str, ...]
    # Whether neighbouring residuals are more alike than noise would be.
    patterned: bool
    # Circuits with as many parameters, and a curve that these data cannot tell from this one.
    equivalents: "tuple[Suggestion, ...]" = ()

    @property
    def circuit(self) -> str:
        return self.project.circuit


@dataclass(frozen=True, eq=False)
class _Trial:
    bic: float
    root: Node
    values: Mapping[str, float]
    untried: Iterator[Node]


def suggest(data: Spectrum | Project, progress: Progress | None = None) -> tuple[Suggestion, ...]:
    """Fitted circuits for a spectrum, the lowest BIC first.

    A project lends its window, mask, level and weighting, and its own circuit is among those tried.
    """
    survey = _Survey(data if isinstance(data, Project) else Project(data, Blueprint.parse("R0")), progress)
    survey.try_library()
    if isinstance(data, Project) and not data.blueprint.has_slots:
        survey.attempt(data.model.root, {})
    survey.grow()
    return survey.suggestions()


class _Survey:
    def __init__(self, project: Project, progress: Progress | None) -> None:
        if project.data.is_real:
            raise ImmitError(
                f"circuits are suggested for spectra, and these data are against {project.data.axis}",
                "Choose a model yourself: `immit elements` lists the functions.",
            )
        plain = project.with_settings(**_PLAIN_FIT)
        weighting = {
            key: replace(plain.parameters[name], name=key, free=False, tie="", above="")
            for key, name in plain.weighting_names.items()
        }
        self.base = Project(
            plain.data, Blueprint.parse("R0"), weighting, plain.settings, plain.masked, notes=plain.notes
        )
        self.progress, self.fraction = progress, 0.0
        objective = Objective(self.base)
        target, sigma = (
            objective.target,
            objective.weights.sigma(None, objective.weighting_values(objective.variables.values)),
        )
        objective.weights.check(sigma)
        self.count, self.level = target.count, target.data.level
        # Below this S a fit is exact, and what is left is rounding.
        self.floor = 1e-14 * float(np.sum((target.columns / sigma)[target.fitted] ** 2))
        self.seen: set[str] = set()
        self.trials: list[_Trial] = []
        if self.count < 8:
            raise ImmitError(
                f"{self.count} values are too few to choose a circuit", "Widen the window, or measure more points."
            )

    def _project(self, circuit: str, values: Mapping[str, float]) -> Project:
        return replace(self.base, blueprint=Blueprint(circuit), parameters=self._weighting).with_values(values)

    @property
    def _weighting(self) -> dict[str, Parameter]:
        return {name: self.base.parameters[name] for name in self.base.weighting_names.values()}

    def _watch(self, circuit: str) -> Progress | None:
        progress, fraction = self.progress, self.fraction
        return progress and (lambda _message, _fraction: progress(f"Trying {circuit}", fraction))

    def _bic(self, S: float, free: int) -> float:
        return self.count * math.log(max(S, self.floor, 1e-300) / self.count) + free * math.log(self.count)

    def try_library(self) -> None:
        library = COMMON_CIRCUITS | (DIELECTRIC_CIRCUITS if {self.level, self.base.data.level} & {*CELL_LEVELS} else {})
        for circuit in library.values():
            self.attempt(Blueprint(circuit).build().root, {})

    def attempt(self, root: Node, values: Mapping[str, float]) -> None:
        """Fit a circuit that is new and not too large, from the values of the parts that have any."""
        if shape_of(root) in self.seen or is_redundant(root):
            return
        self.seen.add(shape_of(root))
        project = self._project(*written(root, values))
        free = sum(each.varies for each in project.parameters.values())
        if free > min(_MOST_PARAMETERS, self.count // 2):
            return
        self.fraction = 0.8 * min(len(self.trials) / _MOST_TRIED, 1.0)
        if found := rough_minimum(project, self._watch(project.circuit)):
            root = project.model.root
            self.trials.append(_Trial(self._bic(found.S, free), root, found.values, variations(root)))
            # Circuits that fit alike stay in the order of their trials, which puts the common ones first.
            self.trials.sort(key=lambda trial: round(trial.bic, 1))

    def grow(self) -> None:
        """Always try the next variation of the best circuit that has one left."""
        while len(self.trials) < _MOST_TRIED:
            for parent in self.trials[:_PARENTS]:
                if (root := next(parent.untried, None)) is not None:
                    self.attempt(root, parent.values)
                    break
            else:
                return

    def _fitted(self, trial: _Trial, search: bool) -> Project:
        project = self._project(*written(trial.root, trial.values, in_order=True))
        result = (project.without_start() if search else project).fit(self._watch(project.circuit))
        return project.with_values({name: result.values[name] for name in project.model.names}).with_result(result)

    def suggestions(self) -> tuple[Suggestion, ...]:
        fits = []
        for place, trial in enumerate(self.trials[:_REPORTED]):
            self.fraction = 0.8 + 0.2 * place / _REPORTED
            project = self._fitted(trial, search=place < _SEARCHED)
            result = project.result
            fits.append((self._bic(result.S, result.free_count), project, result))
        if not fits:
            raise FitError("no circuit could be fitted to these data", "Look at them with `immit read`.")
        best = min(bic for bic, _, _ in fits)
        fits.sort(key=lambda fit: round(fit[0] - best, 2))
        return self._grouped(
            [
                Suggestion(
                    project, result, bic - best, _undetermined(result), result.S > self.floor and _patterned(result)
                )
                for bic, project, result in fits
            ]
        )

    def _grouped(self, ranked: list[Suggestion]) -> tuple[Suggestion, ...]:
        groups: list[list[Suggestion]] = []
        for each in ranked:
            group = next((group for group in groups if self._equivalent(group[0].result, each.result)), None)
            if group is None:
                groups.append([each])
            else:
                group.append(each)
        return tuple(replace(first, equivalents=tuple(rest)) for first, *rest in groups)

    def _equivalent(self, one: FitResult, other: FitResult) -> bool:
        """Whether the counts are equal, and the curves, over all points together, within two standard deviations."""
        distance = float(np.nansum((one.residuals - other.residuals) ** 2))
        return one.free_count == other.free_count and distance <= 4 * max(one.S / one.dof, self.floor)


def _undetermined(result: FitResult) -> tuple[str, ...]:
    return tuple(
        name for name, each in result.parameters.items() if each.free and (each.sd is None or each.sd > abs(each.value))
    )


def _patterned(result: FitResult) -> bool:
    """Whether the products of neighbouring residuals sum to more than three standard deviations above zero."""
    residuals = result.residuals[np.argsort(result.data.frequency, kind="stable")]
    products = residuals[1:] * residuals[:-1]
    return bool(np.nansum(products) > 3 * math.sqrt(np.nansum(products**2)))
