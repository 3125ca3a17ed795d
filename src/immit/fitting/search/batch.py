"""The residuals and Jacobians of many candidates at once, on a selection of the points."""

from collections.abc import Callable

import numpy as np

from immit.data.arrays import Complex, Real
from immit.data.errors import FitError
from immit.fitting.objective import Objective
from immit.fitting.target import Target


class Evaluator:
    """Runs the model for rows of variables: in one call if its elements broadcast, or else row by row."""

    def __init__(self, objective: Objective, tick: Callable[[], None]) -> None:
        self.model, self.variables, self.tick = objective.model, objective.variables, tick
        self.cell = objective.target.cell
        self.wanted = objective.wanted
        self.broadcasts = False
        self.count = 0

    def try_broadcasting(self, x: Complex | Real, u: Real) -> None:
        """Use the fast way from now on if it gives the same numbers as the slow one for these rows."""
        values = self.expand(u)[0]
        try:
            together = self._together(x, values)
        except FitError:
            return
        self.broadcasts = all(
            a.shape == b.shape and np.allclose(a, b, rtol=1e-4, atol=1e-7 * np.abs(b).min(), equal_nan=True)
            for a, b in zip(together, self._in_turn(x, values), strict=True)
        )

    def expand(self, u: Real) -> tuple[Real, Real]:
        """`Variables.expand` for each row."""
        variables = self.variables
        if variables.dependent:
            values, slopes = zip(*map(variables.expand, u), strict=True)
            return np.array(values), np.array(slopes)
        own = np.exp(u, out=u * variables.scale, where=variables.logarithmic)
        every = np.repeat(variables.values[None], len(u), axis=0)
        every[:, variables.places] = own
        return every, np.where(variables.logarithmic, own, variables.scale)

    def __call__(self, x: Complex | Real, u: Real) -> tuple[Complex, Complex]:
        """The model, shaped (row, point), and its Jacobian, shaped (variable, row, point)."""
        self.count += len(u)
        values, slopes = self.expand(u)
        try:
            z, jacobian = (self._together if self.broadcasts else self._in_turn)(x, values)
        except FitError:
            z, jacobian = self._in_turn(x, values)
        if slopes.ndim == 3:
            by_row = slopes[:, : len(jacobian)].transpose(0, 2, 1) @ jacobian.view(float).transpose(1, 0, 2)
            return z, np.ascontiguousarray(by_row.transpose(1, 0, 2)).view(complex)
        if len(jacobian) > len(self.variables.places):
            jacobian = jacobian[self.variables.places]
        jacobian.view(float)[:] *= slopes.T[:, :, None]
        return z, jacobian

    def _together(self, x: Complex | Real, values: Real) -> tuple[Complex, Complex]:
        self.tick()
        columns = [values[:, place, None] if place in self.wanted else each for place, each in enumerate(values[0])]
        z, jacobian = self.model.differentiate(x, columns, self.cell, self.wanted)
        return np.ascontiguousarray(z, complex), jacobian

    def _in_turn(self, x: Complex | Real, values: Real) -> tuple[Complex, Complex]:
        z = np.full((len(values), len(x)), np.nan, complex)
        jacobian = np.zeros((len(self.model.names), *z.shape), complex)
        for row, each in enumerate(values):
            self.tick()
            try:
                z[row], jacobian[:, row] = self.model.differentiate(x, list(each), self.cell, self.wanted)
            except FitError:
                # An element may refuse wild values. If it refuses all, the fit itself will say so.
                continue
        return z, jacobian


class Batch:
    """The fit's weighted residuals on at most `size` points, with the weights held at what the data say."""

    def __init__(self, objective: Objective, evaluator: Evaluator, size: int) -> None:
        self.evaluator = evaluator
        self.target = whole = objective.target
        sigma = objective.weights.sigma(None, objective.weighting_values(objective.variables.values))
        if len(whole.points) > size:
            ranks = np.linspace(0, len(whole.points) - 1, size).round().astype(int)
            kept = np.argsort(whole.data.frequency, kind="stable")[ranks]
            self.target = Target(whole.measured.take(kept), whole.settings)
            sigma = sigma.reshape(-1, 2)[kept].ravel()
        self.weight = np.where(sigma > 0, 1 / sigma, 0.0)[self.target.fitted]
        self.observed = self.target.columns[self.target.fitted]

    def weighted(self, u: Real) -> tuple[Real, Real]:
        """The residuals, shaped (row, value), and their Jacobian, shaped (row, variable, value)."""
        target = self.target
        z, slopes = self.evaluator(target.x, u)
        if target.form == "rectangular":
            model, jacobian = target.compare(z, slopes)
            jacobian = jacobian.transpose(1, 0, 2)
        else:
            model, jacobian = map(np.array, zip(*map(target.compare, z, slopes.transpose(1, 0, 2)), strict=True))
        return (model[:, target.fitted] - self.observed) * self.weight, jacobian[:, :, target.fitted] * self.weight

    @property
    def has_logarithm(self) -> bool:
        """Whether `logarithmic` makes sense: it needs whole values that are not zero, and of one sign if real."""
        data = self.target.data
        if data.is_real:
            return bool((data.values.real > 0).all() or (data.values.real < 0).all())
        return self.target.settings.parts == "both" and bool(data.values.all())

    def logarithmic(self, u: Real) -> tuple[Real, Real]:
        """Like `weighted`, for ln(model/data), which keeps its slope where the model is decades off."""
        z, slopes = self.evaluator(self.target.x, u)
        value, slope = self.target.response(z)
        slopes *= (1.0 if slope is None else slope) / value
        ratio = value / self.target.data.values
        residuals = np.stack([np.log(np.abs(ratio)), np.angle(ratio)], axis=-1).reshape(len(u), -1)
        return residuals, slopes.view(float).transpose(1, 0, 2)
