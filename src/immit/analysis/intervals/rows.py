"""A fit's residuals and Jacobian for many rows of variables at once."""

from collections.abc import Callable

import numpy as np

from immit.data.arrays import Real
from immit.fitting.objective import Objective
from immit.fitting.search.batch import Evaluator

# The numbers in the Jacobians of one batch. More would leave the processor's cache, and gain nothing.
_BATCH_NUMBERS = 2**18
# Past this many rows the calls are a small part of the time, and cancelling would only be slower.
_MOST_ROWS = 128


class Rows:
    """Call it for what the objective gives for each row: residuals (row, value) and Jacobian (row, variable, value)."""

    def __init__(self, objective: Objective, tick: Callable[[], None]) -> None:
        self.objective, self.tick = objective, tick
        target, variables = objective.target, objective.variables
        # How many rows to take at a time.
        self.size = min(max(_BATCH_NUMBERS // (len(variables.free) * len(target.columns)), 1), _MOST_ROWS)
        # Whether the residuals are the model's distances from the data, times constant weights.
        self.is_plain = not (objective.moving or objective.huber) and objective.penalty is None
        self.evaluator = Evaluator(objective, tick)
        if self.is_plain:
            start = variables.start()
            nearby = np.clip([start, start - 0.01], variables.lower, variables.upper)
            self.evaluator.try_broadcasting(target.x, lambda: nearby)
            self._axis = objective.flat.on(np.atleast_2d(target.x)) if objective.flat else None
            sigma = objective.weights.sigma(None, objective.weighting_values(variables.values))
            self._weight = 1 / sigma[target.fitted]

    def __call__(self, u: Real) -> tuple[Real, Real]:
        if self.is_plain:
            return self._together(u)
        residuals, jacobians = zip(*map(self._alone, u), strict=True)
        return np.array(residuals), np.array(jacobians)

    def _alone(self, u: Real) -> tuple[Real, Real]:
        self.tick()
        return self.objective(u)

    def _together(self, u: Real) -> tuple[Real, Real]:
        target = self.objective.target
        z, slopes = self.evaluator(target.x, self._axis, u)
        if target.form == "rectangular":
            model, jacobian = target.compare(z, slopes)
            jacobian = jacobian.transpose(1, 0, 2)
        else:
            model, jacobian = map(np.array, zip(*map(target.compare, z, slopes.transpose(1, 0, 2)), strict=True))
        jacobian = np.multiply(jacobian[:, :, target.fitted], self._weight, order="C")
        return (model[:, target.fitted] - target.columns[target.fitted]) * self._weight, jacobian
