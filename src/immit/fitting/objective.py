"""The weighted residuals that the minimiser sees, with their Jacobian."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from immit.data.arrays import Real
from immit.data.errors import FitError, ImmitError, did_you_mean
from immit.fitting.flat import Axis, Flat
from immit.fitting.problem import Problem
from immit.fitting.progress import Progress as Progress
from immit.fitting.target import Target
from immit.fitting.variables import Variables
from immit.fitting.weights import Weights
from immit.model.notation import element_of
from immit.model.parameters import Parameter

# No instrument measures an impedance to this share.
_UNMEASURABLE = 1e-6


@dataclass(frozen=True, eq=False)
class State:
    """The fit at one set of values. The vectors interleave both columns, fitted or not."""

    values: Real
    model: Real
    sigma: Real
    # (data − model)/σ
    residuals: Real


class Objective:
    """Call it with the variables, for the residual vector and its Jacobian (one row a variable).

    `parameters` and `weights` stand in for the project's own, and `huber` is the threshold of
    Huber's loss: the stages of a fit differ in these three.
    """

    def __init__(
        self,
        project: Problem,
        parameters: Mapping[str, Parameter] | None = None,
        weights: Weights | None = None,
        huber: float = 0.0,
    ) -> None:
        self.project = project
        self.model = project.model
        self.target = weights.target if weights else Target(project.data, project.settings, project.masked)
        self.weights = weights or Weights.of(self.target, project.weighting)
        self.huber = huber
        self.variables = Variables(parameters or project.parameters, project.quantities)
        index = self.variables.index
        varied = {index[name] for name in [*self.variables.free, *self.variables.dependent]}
        # The model's parameters whose derivatives are needed.
        self.wanted = frozenset(place for place in varied if place < len(self.model.names))
        self._weighting = {key: index[name] for key, name in project.weighting_names.items()}
        self._varied_weighting = {key: place for key, place in self._weighting.items() if place in varied}
        # Whether σ changes as the fit goes, which calls for extended least squares.
        self.moving = self.weights.frozen is None and bool(self.weights.from_model or self._varied_weighting)
        self.penalty = _penalty(project, index)
        self._observed = self.target.columns[self.target.fitted]

    @cached_property
    def _inverse_sigma(self) -> Real:
        with np.errstate(all="ignore"):
            sigma = self.weights.sigma(None, self.weighting_values(self.variables.values))
        self.weights.check(sigma)
        return 1 / sigma[self.target.fitted]

    @cached_property
    def _log_size(self) -> float:
        """The mean of ln σ by the data, which keeps the extended residuals near the plain ones in size."""
        sigma = self.weights.sigma(None, self.weighting_values(self.variables.values))[self.target.fitted]
        usable = sigma[(sigma > 0) & (sigma < np.inf)]
        return float(np.log(usable).mean()) if usable.size else 0.0

    def exact_cost(self) -> float:
        """The cost below which the model follows the data more closely than any instrument measures."""
        sigma = self.weights.sigma(None, self.weighting_values(self.variables.values))[self.target.fitted]
        return float(np.nansum((_UNMEASURABLE * self._observed / sigma) ** 2))

    def weighting_values(self, values: Real) -> dict[str, float]:
        """The weighting's own parameters, by the names that it knows."""
        return {key: values[place] for key, place in self._weighting.items()}

    @cached_property
    def flat(self) -> Flat | None:
        """The model laid flat for these variables, if it can be."""
        return Flat.of(self.model, self.variables, self.target.cell)

    @cached_property
    def _axis(self) -> Axis | None:
        """None unless the residuals are the flat model's and no more."""
        is_plain = not (self.moving or self.huber) and self.penalty is None
        return self.flat.on(self.target.x) if is_plain and self.flat else None

    @np.errstate(all="ignore")
    def __call__(self, u: Real) -> tuple[Real, Real]:
        target = self.target
        if self._axis and self.flat and (both := self.flat(self._axis, u)):
            model, jacobian = target.compare(*both)
            if target.count < len(model):
                model, jacobian = model[target.fitted], jacobian[:, target.fitted]
            jacobian *= self._inverse_sigma
            return (model - self._observed) * self._inverse_sigma, jacobian
        values, slopes = self.variables.expand(u)
        model, by_values = target.compare(*self.model.differentiate(target.x, values, target.cell, self.wanted))
        if self.moving or slopes.ndim == 2:
            by_values = np.concatenate([by_values, np.zeros((len(values) - len(by_values), len(model)))])
        if self.moving:
            residuals, jacobian = self._extended(values, slopes, model, by_values)
        else:
            weight = self._inverse_sigma
            residuals = (model[target.fitted] - self._observed) * weight
            jacobian = self.variables.pull(by_values[:, target.fitted], slopes)
            jacobian *= weight
            if self.huber:
                residuals, jacobian = _huber(residuals, jacobian, self.huber)
        if self.penalty is not None:
            residuals = np.concatenate([residuals, values @ self.penalty])
            jacobian = np.hstack([jacobian, self.variables.pull(self.penalty, slopes)])
        return residuals, jacobian

    def _extended(self, values: Real, slopes: Real, model: Real, by_values: Real) -> tuple[Real, Real]:
        """Residuals times the geometric mean of σ, so that the fit cannot gain by inflating σ."""
        fitted, own = self.target.fitted, self.weighting_values(values)
        sigma = self.weights.sigma(model, own)[fitted]
        by_sigma = np.zeros_like(by_values)
        if self.weights.from_model:
            by_sigma = self.weights.slope_by_model(model, by_values, own)
        for key, place in self._varied_weighting.items():
            by_sigma[place] = self.weights.slope_by_parameter(model, own, key)
        log_slope = self.variables.pull(by_sigma[:, fitted], slopes) / sigma
        residuals = (model[fitted] - self._observed) / sigma
        jacobian = self.variables.pull(by_values[:, fitted], slopes) / sigma - residuals * log_slope
        if self.huber:
            residuals, jacobian = _huber(residuals, jacobian, self.huber)
        size = np.exp(np.log(sigma).mean() - self._log_size)
        return size * residuals, size * (jacobian + np.outer(log_slope.mean(axis=1), residuals))

    def state(self, u: Real) -> State:
        """The plain weighted residuals, with no robust loss, scaling or penalty."""
        with np.errstate(all="ignore"):
            values, target = self.variables.settled(u), self.target
            model = target.compare(*self.model.differentiate(target.x, values, target.cell, frozenset()))[0]
            sigma = self.weights.sigma(model, self.weighting_values(values))
            return State(values, model, sigma, (self.target.columns - model) / sigma)

    def refuse_start(self, u: Real) -> ImmitError:
        """Find out why the residuals at the start are no finite numbers."""
        state, variables = self.state(u), self.variables
        if not np.isfinite(state.values).all():
            name = variables.names[int(np.isfinite(state.values).argmin())]
            return ImmitError(f"the tie {name} = {variables.parameters[name].tie} has no value at the start")
        if np.isfinite(state.model).all():
            self.weights.check(state.sigma)
        return self.model.no_finite_value(self.target.x, state.values, self.project.cell, "at the start")


def no_finite_value(project: Problem, x: Real, values: Real, when: str) -> FitError:
    """The error for a model that gives NaN or infinity, with the parts that do."""
    return project.model.no_finite_value(x, values, project.cell, when)


def _huber(residuals: Real, jacobian: Real, threshold: float) -> tuple[Real, Real]:
    """Residuals whose squares sum to Huber's loss."""
    outside = np.abs(residuals) > threshold
    root = np.sqrt(np.where(outside, threshold * (2 * np.abs(residuals) - threshold), threshold**2))
    return np.where(outside, np.copysign(root, residuals), residuals), jacobian * (threshold / root)


def _penalty(project: Problem, index: Mapping[str, int]) -> Real | None:
    """The matrix from all values to the regularisation's extra residuals: λ times the strengths' differences."""
    settings = project.settings
    if not settings.regularisation:
        return None
    names = settings.regularised or [
        name
        for name, declared in project.model.declared.items()
        if declared.argument == "R" and element_of(declared.part).name == "K"
    ]
    for name in names:
        if name not in index:
            raise ImmitError(f"the setting regularised names {name!r}, no parameter", did_you_mean(name, index))
    if len(names) <= settings.regularisation_order:
        raise ImmitError(
            f"regularisation of order {settings.regularisation_order} needs more than {len(names)} strengths",
            "Use a series of K elements, or name the strengths in the setting regularised.",
        )
    chosen = np.eye(len(index))[:, [index[name] for name in names]]
    return settings.regularisation * np.diff(chosen, settings.regularisation_order, axis=1)
