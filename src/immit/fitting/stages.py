"""The stages of a fit: the main one, then each refit that the settings ask for, from the one before."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from immit.data.arrays import Real
from immit.data.errors import ImmitError
from immit.fitting.course import Course
from immit.fitting.objective import Objective
from immit.fitting.problem import Problem
from immit.fitting.progress import Progress
from immit.fitting.result import FitResult
from immit.fitting.solver import NoFiniteStart, Search, Solution, least_squares, nelder_mead
from immit.fitting.summary import summarise
from immit.fitting.weights import Weights

# The settings that ask for a refit with other weights, in the order of the stages. Each is off at its default.
REFITS = ("sequential", "robust", "function_weighting", "reweighting", "residual_weighting", "balancing")
_SEQUENTIAL_ROUNDS = 100
# Repeated refits end once no value changes by this share.
_UNCHANGED = 1e-8


def minimise(objective: Objective, tick: Callable[[], None] | None = None) -> Solution:
    """Run the project's method from the objective's own values."""
    settings, variables = objective.project.settings, objective.variables
    method = nelder_mead if settings.method == "nelder-mead" else least_squares
    start = variables.start()
    try:
        return method(
            Search(objective, variables.lower, variables.upper, tick, objective.exact_cost), start, settings.tolerance
        )
    except NoFiniteStart:
        raise objective.refuse_start(start) from None


class Schedule(ABC):
    """What each stage does, to one spectrum or to many that are fitted together. A subclass minimises and records."""

    def __init__(self, courses: Sequence[Course], common: Collection[str] = ()) -> None:
        """`common` names the parameters that have one value in all the courses."""
        self.courses, self.common = courses, common
        self.settings = courses[0].project.settings
        self.stage = "main"
        self._trouble = ""

    @abstractmethod
    def _minimise(self) -> tuple[Sequence[Real], str]:
        """The variables at the minimum of the courses' objectives, and any reason why it is none."""

    @abstractmethod
    def _stay(self, trouble: str) -> None:
        """Take the start of the courses' objectives as the end of a fit."""

    @abstractmethod
    def _record(self, *remarks: str) -> None:
        """Keep the last fit as the result of the present stage."""

    @abstractmethod
    def _remark(self, sentence: str) -> None:
        """Add a warning to the last result."""

    @abstractmethod
    def _sigma_f(self) -> float:
        """That of the last result, or zero if it has none."""

    def _model_names(self, course: Course) -> Collection[str]:
        """The parameters that are held while the weighting's are fitted."""
        return course.project.model.names

    def _run(self) -> None:
        settings, huber = self.settings, 0.0
        if settings.sequential != "off":
            self._sequential()
        else:
            if self._lift_floor():
                self._fit()
            else:
                self._descend()
            if self._lift_floor():
                self._fit()
        self._close()
        if settings.robust and (huber := settings.robust * self._sigma_f()):
            self.stage = "robust"
            self._fit(huber)
            self._close("The errors of a robust fit are approximate.")
        if settings.function_weighting:
            self.stage = "function weighting"
            for course in self.courses:
                course.weights = replace(course.weights, from_model=True, frozen=None)
            self._fit(huber)
            self._close()
        if settings.reweighting:
            self._reweight(huber)
        if settings.residual_weighting:
            self._weight_by_residuals()
        if settings.balancing:
            self._balance()

    def _lift_floor(self) -> bool:
        """Move a free error floor U that has no effect to where it begins to have one, and say whether it moved.

        Near zero it has no slope left, so a floor that an early step drove there would never come back.
        """
        floors = [(course, floor, course.least_sigma()) for course in self.courses if (floor := course.floor)]
        least_of_all, lifted = min((least for _, _, least in floors), default=np.inf), False
        for course, floor, own in floors:
            least = min(least_of_all if floor.name in self.common else own, floor.upper)
            if floor.value <= 0.01 * least < np.inf:
                course.parameters[floor.name], lifted = replace(floor, value=least), True
        return lifted

    def _fit(self, huber: float = 0.0, weights: Sequence[Weights] = ()) -> float:
        """Fit from the current values, with these weights or else the courses' own."""
        for place, course in enumerate(self.courses):
            course.aim(weights[place] if weights else course.weights, huber)
        return self._descend()

    def _descend(self) -> float:
        """Minimise, and take up the new values. Returns the largest relative change."""
        ends, self._trouble = self._minimise()
        return max([course.arrive(u) for course, u in zip(self.courses, ends, strict=True)])

    def _close(self, *remarks: str) -> None:
        if self.settings.regularisation:
            remarks += ("The errors hold for this regularisation: they leave out the bias that it brings.",)
        self._record(*remarks)

    def _sequential(self) -> None:
        """The model's parameters and the weighting's in turn, until the weighting's settle."""
        extended, courses = self.settings.sequential == "els", self.courses
        for course in courses:
            course.weights = replace(course.weights, from_model=extended or course.weights.from_model)
            if power := freed_power(course.project):
                course.parameters[power] = replace(course.parameters[power], free=True)
        models = [course.weights.target.columns for course in courses]
        trouble = f"the weighting had not settled after {_SEQUENTIAL_ROUNDS} rounds"
        for _ in range(_SEQUENTIAL_ROUNDS):
            for course, model in zip(courses, models, strict=True):
                weights = course.weights if extended else course.frozen_at(model)
                course.aim(weights, hold=course.project.weighting_names.values())
            self._descend()
            before, stopped = [course.state() for course in courses], self._trouble
            self._lift_floor()
            for course in courses:
                course.aim(course.weights, hold=self._model_names(course))
            self._descend()
            models = [state.model for state in before]
            if all(_has_sigma(course, state.sigma) for course, state in zip(courses, before, strict=True)):
                trouble = stopped
                break
        # The errors are those of all parameters together, at the values reached.
        for course in courses:
            course.aim(course.weights)
            course.u = course.objective.variables.start()
        self._stay(trouble)

    def _reweight(self, huber: float) -> None:
        self.stage = "reweighting"
        for _ in range(self.settings.reweighting):
            for course in self.courses:
                course.weights = course.frozen_at(course.state().model, from_model=True)
            if self._fit(huber) < _UNCHANGED:
                break
        self._close()

    def _weight_by_residuals(self) -> None:
        self.stage = "residual weighting"
        for _ in range(self.settings.residual_weighting):
            weights = [own for course in self.courses if (own := course.by_residuals())]
            if len(weights) < len(self.courses) or self._fit(weights=weights) < _UNCHANGED:
                break
        self._close("Residual weighting makes the errors far too small: publish those of an earlier stage.")

    def _balance(self) -> None:
        """Scale each column's σ until both have the same weighted scatter."""
        courses = self.courses
        if any(course.weights.target.fitted != slice(None) for course in courses):
            self._remark("Balancing needs both columns: it is left out.")
            return
        self.stage = "balancing"
        if any(course.objective.weights is not course.weights or course.objective.huber for course in courses):
            self._fit()
        for done in range(self.settings.balancing + 1):
            residuals = np.concatenate([course.state().residuals for course in courses])
            a, b = (residuals.reshape(-1, 2) ** 2).sum(axis=0)
            ratio = math.sqrt(a / b) if a and b else 1.0
            if abs(1 - ratio) < 0.01 or done == self.settings.balancing:
                break
            for course in courses:
                factor = np.tile([ratio, 1.0], len(course.weights.target.points)) * math.sqrt(2 / (1 + ratio**2))
                course.weights = replace(course.weights, factor=course.weights.factor * factor)
            self._fit()
        unsettled = f"Balancing stopped at its limit of refits, with the columns' scatter in the ratio {ratio:.3g}."
        self._close(*([unsettled] if abs(1 - ratio) >= 0.01 else []))


def freed_power(project: Problem) -> str:
    """The name of the weighting's ξ if a sequential fit frees it, as it does where nothing of the weighting is free."""
    own = project.weighting_names
    if project.settings.sequential == "off" or any(project.parameters[name].varies for name in own.values()):
        return ""
    if "xi" not in own:
        raise ImmitError(
            f"a sequential fit adjusts the weighting's ξ, and {project.settings.weighting!r} has none",
            "Choose proportional or modulus weighting.",
        )
    return own["xi"]


def _has_sigma(course: Course, sigma: Real) -> bool:
    fitted = course.weights.target.fitted
    return np.allclose(course.state().sigma[fitted], sigma[fitted], rtol=1e-5, atol=0)


class Stages(Schedule):
    """The stages of one spectrum. After `run`, `objective` and `solution` are those of the last."""

    def __init__(self, project: Problem, progress: Progress | None) -> None:
        super().__init__([Course(project)])
        self.progress = progress
        self.results: list[FitResult] = []
        self.solution: Solution

    @property
    def objective(self) -> Objective:
        return self.courses[0].objective

    def run(self) -> list[FitResult]:
        self._run()
        return self.results

    def _minimise(self) -> tuple[Sequence[Real], str]:
        progress, message = self.progress, "Fitting" if self.stage == "main" else f"Fitting: {self.stage}"
        self.solution = minimise(self.objective, progress and (lambda: progress(message, None)))
        return [self.solution.u], self.solution.trouble

    def _stay(self, trouble: str) -> None:
        search = Search(self.objective, self.objective.variables.lower, self.objective.variables.upper)
        search.visit(self.courses[0].u)
        self.solution = search.solution(trouble)

    def _record(self, *remarks: str) -> None:
        result = summarise(self.objective, self.solution, self.stage)
        self.results.append(replace(result, warnings=result.warnings + remarks) if remarks else result)

    def _remark(self, sentence: str) -> None:
        self.results[-1] = replace(self.results[-1], warnings=(*self.results[-1].warnings, sentence))

    def _sigma_f(self) -> float:
        return self.results[-1].sigma_f or 0.0
