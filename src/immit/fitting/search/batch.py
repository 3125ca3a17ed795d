"""The residuals and Jacobians of many candidates at once, for one spectrum or several, on a selection of the points."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from weakref import WeakKeyDictionary

import numpy as np

from immit.data.arrays import Complex, Indices, Real
from immit.data.errors import FitError
from immit.fitting.flat import Axis
from immit.fitting.objective import Objective
from immit.fitting.target import Target
from immit.model.tree import Model

# For a model and the parameters that vary: whether its elements take columns of values, and rows of frequencies too.
_broadcasting: WeakKeyDictionary[Model, dict[tuple[frozenset[int], int], bool]] = WeakKeyDictionary()


class Evaluator:
    """Runs the model for rows of variables: in one call if its elements broadcast, or else row by row."""

    def __init__(self, objective: Objective, tick: Callable[[], None]) -> None:
        self.model, self.variables, self.tick = objective.model, objective.variables, tick
        self.cell = objective.target.cell
        self.wanted = objective.wanted
        self.flat = objective.flat
        self.broadcasts = bool(self.flat and self.flat.is_all_laws)
        self.count = 0

    def try_broadcasting(self, x: Complex | Real, u: Callable[[], Real]) -> None:
        """Use the fast way from now on if it gives the same numbers as the slow one for two rows from `u`."""
        if self.broadcasts:
            return
        known, key = _broadcasting.setdefault(self.model, {}), (self.wanted, x.ndim)
        if key not in known:
            values, x = self.expand(u())[0], x if x.ndim == 1 else x[[0, -1]]
            try:
                known[key] = all(
                    a.shape == b.shape and np.allclose(a, b, rtol=1e-4, atol=1e-7 * np.abs(b).min(), equal_nan=True)
                    for a, b in zip(self._together(x, values), self._in_turn(x, values), strict=True)
                )
            except FitError:
                known[key] = False
        self.broadcasts = known[key]

    def expand(self, u: Real) -> tuple[Real, Real]:
        """`Variables.expand` for each row."""
        variables = self.variables
        if variables.dependent:
            values, matrices = zip(*map(variables.expand, u), strict=True)
            return np.array(values), np.array(matrices)
        own, slopes = variables.own(u)
        every = np.repeat(variables.values[None], len(u), axis=0)
        every[:, variables.places] = own
        return every, slopes

    def contract(self, values: Real) -> Real:
        """`Variables.start` for each row."""
        variables = self.variables
        if variables.dependent:
            return np.array([variables.start(row) for row in values]).reshape(len(values), -1)
        own = values[:, variables.places]
        u = np.where(variables.logarithmic, np.log(own), own / variables.scale)
        return np.asarray(np.clip(u, variables.lower, variables.upper))

    def __call__(self, x: Complex | Real, axis: Axis | None, u: Real) -> tuple[Complex, Complex]:
        """The model, shaped (row, point), and its Jacobian, shaped (variable, row, point). x may have rows too."""
        self.count += len(u)
        if self.flat and axis and self.broadcasts:
            self.tick()
            with suppress(FitError):
                if both := self.flat(axis, u):
                    return both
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
        columns = [values[:, place, None] if place in self.wanted else value for place, value in enumerate(values[0])]
        z, jacobian = self.model.differentiate(x, columns, self.cell, self.wanted)
        return np.ascontiguousarray(z, complex), jacobian

    def _in_turn(self, x: Complex | Real, values: Real) -> tuple[Complex, Complex]:
        z = np.full((len(values), x.shape[-1]), np.nan, complex)
        jacobian = np.zeros((len(self.model.names), *z.shape), complex)
        for row, own in enumerate(values):
            self.tick()
            try:
                at = x if x.ndim == 1 else x[row]
                z[row], jacobian[:, row] = self.model.differentiate(at, list(own), self.cell, self.wanted)
            except FitError:
                # An element may refuse wild values. If it refuses all, the fit itself will say so.
                continue
        return z, jacobian


def can_share(one: Objective, other: Objective) -> bool:
    """Whether two fits differ in their data and start values alone, and so can descend in one batch."""
    a, b = one.target, other.target
    if one.model is not other.model or a.settings != b.settings or a.form != "rectangular":
        return False
    first, second = one.variables, other.variables
    return (
        (a.cell, a.data.level, a.data.axis) == (b.cell, b.data.level, b.data.axis)
        and ((a.response.level, a.response.reference is None) == ("Z", True) or np.array_equal(a.x, b.x))
        and first.parameters == second.parameters
    )


class Batch:
    """Weighted residuals on at most `size` points of each spectrum, with the weights held at what the data say.

    Each candidate belongs to one of the spectra, its owner.
    """

    def __init__(self, objectives: Sequence[Objective], evaluator: Evaluator, size: int) -> None:
        self.evaluator = evaluator
        longest = max(len(objective.target.points) for objective in objectives)
        # Whether a cost here is what the fit itself minimises.
        self.is_whole = longest <= size and not (objectives[0].moving or objectives[0].penalty is not None)
        kept, weights = zip(*(_selection(objective, min(size, longest)) for objective in objectives), strict=True)
        targets = [objective.target for objective in objectives]
        self.target = targets[0]
        if not np.array_equal(kept[0], np.arange(len(self.target.points))):
            self.target = Target(self.target.measured.take(kept[0]), self.target.settings)
        x = np.array([target.x[points] for target, points in zip(targets, kept, strict=True)])
        self.x = x[0] if (x == x[0]).all() else x
        self._axis = evaluator.flat.on(np.atleast_2d(self.x)) if evaluator.flat else None
        self.values = np.array([target.data.values[points] for target, points in zip(targets, kept, strict=True)])
        columns = [target.columns.reshape(-1, 2)[points].ravel() for target, points in zip(targets, kept, strict=True)]
        self.observed, self.weight = (np.array(rows)[:, self.target.fitted] for rows in (columns, weights))
        # The cost of a misfit of 100 %.
        self.size = np.sum((self.observed * self.weight) ** 2, axis=1)

    def _model(self, u: Real, owners: Indices) -> tuple[Complex, Complex]:
        if self.x.ndim == 1:
            return self.evaluator(self.x, self._axis, u)
        return self.evaluator(self.x[owners], self._axis and self._axis.rows(owners), u)

    def weighted(self, u: Real, owners: Indices) -> tuple[Real, Real]:
        """The residuals, shaped (row, value), and their Jacobian, shaped (row, variable, value)."""
        target, (z, slopes) = self.target, self._model(u, owners)
        if target.form == "rectangular":
            model, jacobian = target.compare(z, slopes)
            jacobian = jacobian.transpose(1, 0, 2)
        else:
            model, jacobian = map(np.array, zip(*map(target.compare, z, slopes.transpose(1, 0, 2)), strict=True))
        weight, jacobian = self.weight[owners], jacobian[:, :, target.fitted]
        jacobian *= weight[:, None, :]
        return (model[:, target.fitted] - self.observed[owners]) * weight, jacobian

    @property
    def has_logarithm(self) -> bool:
        """Whether `logarithmic` makes sense: it needs whole values that are not zero, and of one sign if real."""
        if self.target.data.is_real:
            return bool((self.values.real > 0).all() or (self.values.real < 0).all())
        return self.target.settings.parts == "both" and bool(self.values.all())

    def logarithmic(self, u: Real, owners: Indices) -> tuple[Real, Real]:
        """Like `weighted`, for ln(model/data), which keeps its slope where the model is decades off."""
        z, slopes = self._model(u, owners)
        value, slope = self.target.response(z)
        slopes *= np.reciprocal(value) if slope is None else slope / value
        ratio = value / self.values[owners]
        ratio.real, ratio.imag = np.log(np.abs(ratio)), np.angle(ratio)
        return ratio.view(float), slopes.view(float).transpose(1, 0, 2)


def _selection(objective: Objective, count: int) -> tuple[Indices, Real]:
    """`count` of a spectrum's points, and their weights. A short one is padded with points of no weight."""
    points = len(objective.target.points)
    sigma = objective.weights.sigma(None, objective.weighting_values(objective.variables.values))
    weight = np.where(sigma > 0, 1 / sigma, 0.0).reshape(-1, 2)
    if points > count:
        ranks = np.linspace(0, points - 1, count).round().astype(int)
        kept = np.argsort(objective.target.data.frequency, kind="stable")[ranks]
        return kept, weight[kept].ravel()
    return np.arange(count) % points, np.concatenate([weight.ravel(), np.zeros(2 * (count - points))])
