"""The numbers that the minimiser moves, and how the parameters follow from them."""

import math
from collections.abc import Mapping

import numpy as np

from immit.data.arrays import Real
from immit.data.errors import ImmitError
from immit.model.expression import parse_expression
from immit.model.parameters import Parameter, dependency_order
from immit.plugin.quantity import Quantity

# A logarithmic variable stays within 1e±60, so that products and squares of values stay finite.
_LOG_LIMIT = 138.0
# For a parameter that is neither the model's nor the weighting's, such as a law's.
_UNDECLARED = Quantity(1.0)


class Variables:
    """One variable for each free parameter, scaled so that a step of one is a large change.

    It is ln(value) for a positive quantity, so 1e-12 F and 1e9 Ω fit together, and otherwise the
    value over its typical size. For a parameter kept above another it measures the gap, so that
    every constraint is a plain bound.
    """

    def __init__(self, parameters: Mapping[str, Parameter], quantities: Mapping[str, Quantity]) -> None:
        self.parameters = parameters
        self.names = list(parameters)
        self.index = {name: place for place, name in enumerate(self.names)}
        self.free = [name for name, each in parameters.items() if each.varies]
        self.places = np.array([self.index[name] for name in self.free], dtype=np.intp)
        self.dependent = [name for name in dependency_order(parameters) if parameters[name].tie or name in self.free]
        self.values = np.array([each.value for each in parameters.values()])
        self._limits = self._ordered_limits()
        declared = [quantities.get(name, _UNDECLARED) for name in self.free]
        kinds = [self._kind(name, quantity) for name, quantity in zip(self.free, declared, strict=True)]
        self.logarithmic = np.array([kind[0] for kind in kinds], dtype=bool)
        self._all_logarithmic = bool(self.logarithmic.all())
        self.scale, self.lower, self.upper = np.array([kind[1:] for kind in kinds], dtype=float).reshape(-1, 3).T
        self._typical = np.array([abs(quantity.default) or 1.0 for quantity in declared])

    def _ordered_limits(self) -> dict[str, tuple[float, float]]:
        """Each parameter's bounds. One that must stay below another takes on that one's ceiling."""
        limits = {name: (each.lower, each.upper) for name, each in self.parameters.items()}
        for name in reversed(dependency_order(self.parameters)):
            upper = self.parameters[name]
            if upper.above and not upper.tie:
                lower = self.parameters[upper.above]
                low, high = limits[lower.name]
                ceiling = limits[name][1] if upper.free else upper.value
                if lower.tie and not upper.free:
                    raise ImmitError(f"{name} is fixed and {lower.name} is tied, so their order cannot be kept")
                if not lower.tie and ceiling < (low if lower.free else lower.value):
                    raise ImmitError(
                        f"{name} cannot stay above {lower.name}: it is at most {ceiling:g}",
                        "Change the values or bounds, or drop the constraint.",
                    )
                limits[lower.name] = (low, min(high, ceiling))
        return limits

    def _kind(self, name: str, quantity: Quantity) -> tuple[bool, float, float, float]:
        """Whether the variable is logarithmic, its scale if not, and its bounds."""
        each = self.parameters[name]
        low, high = self._limits[name]
        logarithmic = low >= 0 and high > 0 and quantity.upper == math.inf
        scale = abs(each.value) or abs(quantity.default) or 1.0
        if quantity.upper < math.inf:
            scale = max(scale, abs(quantity.default))
        if each.above:
            other = self.parameters[each.above]
            logarithmic = logarithmic and (low > 0 or (other.lower >= 0 and other.value > 0))
            return logarithmic, scale, 0.0, 1.0 if high < math.inf else _LOG_LIMIT if logarithmic else math.inf
        if logarithmic:
            return True, 1.0, math.log(low) if low else -_LOG_LIMIT, math.log(high) if high < math.inf else _LOG_LIMIT
        return False, scale, low / scale, high / scale

    def start(self, values: Real | None = None) -> Real:
        """The variables nearest to these values of all parameters; by default, to their own."""
        values = self.values if values is None else values
        own = values[self.places]
        # A start at zero has no logarithm: start far down, and the solver lifts it if that helps.
        positive = np.where(own > 0, own, 1e-12 * self._typical)
        u = np.clip(np.where(self.logarithmic, np.log(positive), own / self.scale), self.lower, self.upper)
        for name in self.dependent:
            if not self.parameters[name].tie:
                slot = self.free.index(name)
                base, width = self._gap(name, self.expand(u)[0])
                value = math.log(positive[slot]) if self.logarithmic[slot] else own[slot]
                u[slot] = np.clip((value - base) / width if width else 0.0, 0.0, self.upper[slot])
        return np.asarray(u)

    def _gap(self, name: str, values: Real) -> tuple[float, float]:
        """Where an ordered parameter's variable starts from, and how far a step of one takes it."""
        slot = self.free.index(name)
        low, high = self._limits[name]
        base = min(max(values[self.index[self.parameters[name].above]], low), high)
        if self.logarithmic[slot]:
            base = math.log(max(base, 1e-300))
            return base, math.log(high) - base if high < math.inf else 1.0
        return base, high - base if high < math.inf else self.scale[slot]

    def own(self, u: Real) -> tuple[Real, Real]:
        """The free parameters' values and slopes if none is ordered, for one row of variables or for many."""
        if self._all_logarithmic:
            own = np.exp(u)
            return own, own
        own = np.exp(u, out=u * self.scale, where=self.logarithmic)
        return own, np.where(self.logarithmic, own, self.scale)

    def expand(self, u: Real) -> tuple[Real, Real]:
        """All parameters' values, and their slopes: pass those to `pull` or `matrix`."""
        own, slopes = self.own(u)
        values = self.values.copy()
        values[self.places] = own
        if not self.dependent:
            return values, slopes
        slopes = self.matrix(slopes)
        for name in self.dependent:
            place = self.index[name]
            if self.parameters[name].tie:
                expression = parse_expression(self.parameters[name].tie)
                values[place], gradient = expression.evaluate({n: values[self.index[n]] for n in expression.names})
                rows = [(slopes[self.index[other]], partial) for other, partial in gradient.items()]
                slopes[place] = sum(row * partial for row, partial in rows if row.any())
            else:
                self._place_above(name, u, values, slopes)
        return values, slopes

    def settled(self, u: Real) -> Real:
        """All parameters' values as they are reported: one at its bound is that number, without rounding."""
        values = self.expand(u)[0]
        for name, place in zip(self.free, self.places.tolist(), strict=True):
            each = self.parameters[name]
            for bound in (each.lower, each.upper):
                if math.isclose(values[place], bound, rel_tol=1e-13):
                    values[place] = bound
        return values

    def _place_above(self, name: str, u: Real, values: Real, slopes: Real) -> None:
        slot, place, under = self.free.index(name), self.index[name], self.index[self.parameters[name].above]
        low, high = self._limits[name]
        base, width = self._gap(name, values)
        values[place] = base + width * u[slot]
        follows = (1 - u[slot] if high < math.inf else 1.0) if low <= values[under] <= high else 0.0
        slopes[place] = follows * slopes[under]
        if self.logarithmic[slot] and follows:
            slopes[place] /= values[under]
        slopes[place, slot] += width
        if self.logarithmic[slot]:
            values[place] = np.exp(values[place])
            slopes[place] *= values[place]

    def matrix(self, slopes: Real) -> Real:
        """The slopes in full: one row a parameter, one column a variable."""
        if slopes.ndim == 2:
            return slopes
        full = np.zeros((len(self.names), len(self.free)))
        full[self.places, np.arange(len(self.free))] = slopes
        return full

    def pull(self, jacobian: Real, slopes: Real) -> Real:
        """Turn a Jacobian with one row a parameter into one with a row for each variable."""
        if slopes.ndim == 2:
            return np.asarray(slopes.T @ jacobian)
        rows = jacobian.take(self.places, axis=0)
        rows *= slopes[:, None]
        return rows
