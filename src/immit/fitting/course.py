"""One spectrum on its way through the stages of a fit: its values and weights so far."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from immit.data.arrays import Real
from immit.fitting.objective import Objective, State
from immit.fitting.problem import Problem
from immit.fitting.weights import Weights
from immit.model.parameters import Parameter


class Course:
    """`objective` is that of the last fit, which ended at the variables `u`. `weights` are those to go on from."""

    def __init__(self, project: Problem, parameters: Mapping[str, Parameter] | None = None) -> None:
        self.project = project
        self.objective = Objective(project, parameters)
        self.weights = self.objective.weights
        self.parameters = dict(parameters or project.parameters)
        self.u: Real

    def aim(self, weights: Weights, huber: float = 0.0, hold: Collection[str] = ()) -> None:
        """Set up the next fit, from the current values."""
        if weights.frozen is not None:
            hold = [*hold, *self.project.weighting_names.values()]
        parameters = self.parameters | {name: replace(self.parameters[name], free=False) for name in hold}
        self.objective = Objective(self.project, parameters, weights, huber)

    def arrive(self, u: Real) -> float:
        """Take up the values at which a fit ended. Returns the largest relative change."""
        self.u, variables = u, self.objective.variables
        values = variables.settled(u)
        for name, value in zip(variables.names, values.tolist(), strict=True):
            if value != self.parameters[name].value:
                self.parameters[name] = self.parameters[name].at(value)
        return float(np.max(np.abs(values - variables.values) / np.maximum(np.abs(values), 1e-300)))

    def state(self) -> State:
        return self.objective.state(self.u)

    def frozen_at(self, model: Real, from_model: bool = False) -> Weights:
        """Weights held at what the weighting says of this model."""
        weights = replace(self.weights, from_model=from_model or self.weights.from_model, frozen=None)
        return replace(weights, frozen=weights.sigma(model, self._weighting_values()) / weights.factor)

    def by_residuals(self) -> Weights | None:
        """Weights with the last residuals as σ, or None if the fit left none."""
        state, fitted = self.state(), self.weights.target.fitted
        # A residual can be zero by chance, and must not take all the weight.
        floor = 1e-8 * np.sqrt(np.mean(state.residuals[fitted] ** 2)) * state.sigma
        sigma = np.maximum(np.abs(state.residuals * state.sigma), floor)
        return replace(self.weights, frozen=sigma, factor=np.ones(len(sigma))) if sigma[fitted].all() else None

    @property
    def floor(self) -> Parameter | None:
        """The weighting's error floor U, if the fit adjusts it."""
        floor = self.parameters.get(self.project.weighting_names.get("U", ""))
        return floor if floor and floor.varies else None

    def least_sigma(self) -> float:
        """The smallest σ by the data that is not zero."""
        sigma = self.weights.sigma(None, self._weighting_values())[self.weights.target.fitted]
        return float(sigma[sigma > 0].min(initial=np.inf))

    def _weighting_values(self) -> dict[str, float]:
        return {key: self.parameters[name].value for key, name in self.project.weighting_names.items()}
