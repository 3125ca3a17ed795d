"""Profile likelihood: how far a value can move, with all others refitted, before the fit is significantly worse."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from immit.analysis.intervals.held import Held, positions
from immit.analysis.intervals.refit import Refitter, Stepped, in_step
from immit.analysis.intervals.rows import Rows
from immit.analysis.intervals.steps import Spot, Spring
from immit.data.arrays import Real
from immit.fitting.objective import Objective
from immit.fitting.progress import Progress
from immit.fitting.solver import Solution
from immit.model.expression import Expression

# A value counts as unbounded past this many times its size, or past e to this power.
_FAR, _FAR_LOG = 1e9, 70.0
_STEPS = 60
# The spring that holds the value is this much stiffer than the data.
_STIFFNESS = 100.0
_TOLERANCE = 0.003
# A point is a lower minimum if it gains this share of the rise that plain noise would give a limit.
_LOWER = 0.01
# After so many points in a row have fallen inside, the point outside is in doubt, and is refitted from nearby.
_STALE = 3
# Up to so many variables, MINPACK is quick enough to challenge each limit, from this share of its distance beyond it.
_FEW_VARIABLES, _PAST = 30, 0.05


class LowerMinimum(Exception):
    """The profile came upon values that fit better than those it started from."""

    def __init__(self, u: Real) -> None:
        self.u = u


@dataclass(frozen=True)
class Limit:
    """One end of an interval. `kind` is "found", or else "bound" (the value is that bound), "open" or "failed"."""

    value: float | None
    kind: str


class Wanted(NamedTuple):
    """A value to profile, and the rise in cost at its limits."""

    name: str
    expression: Expression
    rise: float


class _Point(NamedTuple):
    # The value, or its logarithm.
    x: float
    # The root of the rise in cost, over that at the limit: about linear in x, and one at the limit.
    height: float
    spot: Spot


def residual_variance(objective: Objective, best: Solution, dof: int) -> float:
    """The rise in cost that one standard deviation brings."""
    count = objective.target.count
    variance = float(best.residuals[:count] @ best.residuals[:count]) / dof
    if not objective.huber:
        return variance
    # Huber's loss counts outliers in, though they do not move the fit.
    plain = np.abs(objective.state(best.u).residuals[objective.target.fitted])
    clipped = np.minimum(plain, objective.huber)
    inside = max(float(np.mean(plain <= objective.huber)), 1 / count)
    return variance * float(clipped @ clipped / (clipped @ (2 * plain - clipped))) / inside


def profile_limits(
    objective: Objective, best: Solution, wanted: Sequence[Wanted], progress: Progress
) -> list[tuple[Limit, Limit]]:
    """The lower and upper limit of each wanted value. All are sought in step, but none depends on another."""
    message, fraction = "Profiles", 0.0

    def tell(place: int, done: int) -> None:
        nonlocal message, fraction
        message, fraction = f"Profile of {wanted[place // 2].name}", done / (2 * len(wanted))
        progress(message, fraction)

    with np.errstate(all="ignore"):
        rows = Rows(objective, lambda: progress(message, fraction))
        centre = _Centre(rows, best)
        profiles = [Profile(centre, of.expression, of.rise) for of in wanted]
        limits = in_step(rows, [profile.limit(side) for profile in profiles for side in (-1, 1)], tell)
    return list(zip(limits[0::2], limits[1::2], strict=True))


class _Centre:
    """What all profiles of one fit share."""

    def __init__(self, rows: Rows, best: Solution) -> None:
        self.rows, self.best = rows, best
        self.is_exact = best.cost <= rows.objective.exact_cost()
        # From a value's gradient to a vector as long as its linearised error.
        self.inverse = np.linalg.pinv(best.jacobian, rcond=1e-9)
        self._slope, self._curvature = best.jacobian @ best.residuals, best.jacobian @ best.jacobian.T

    def spot(self, held: Held) -> Spot:
        best = self.best
        x, gradient = positions(self.rows.evaluator, [held], best.u[None])
        return Spot(
            best.u, best.cost, best.residuals, best.jacobian, self._slope, self._curvature, float(x[0]), gradient[0]
        )


class Profile:
    """The profile of one expression in the parameters. `rise` is the rise in cost at the limits.

    A stiff spring, not a fixed parameter, holds the value: so the same code serves a tied or ordered
    parameter and a derived value. Wherever the spring comes to rest is exactly on the profile.
    """

    def __init__(self, centre: _Centre, expression: Expression, rise: float) -> None:
        best = centre.best
        self.variables, self.rise = centre.rows.objective.variables, rise
        self.refit = Refitter(centre.rows, best.cost, rise)
        # The fit that is lower by this is a new minimum. On exact data the residuals are rounding, and none is.
        self._lower = math.inf if centre.is_exact else _LOWER * min(rise, 4 * best.cost / len(best.residuals))
        own = [self.variables.parameters[name] for name in expression.names]
        value = centre.spot(Held(expression, False)).x
        # Only a value that cannot change sign may be followed in its logarithm.
        positive = all(each.lower >= 0 and not each.tie for each in own) and ("-", 2) not in expression.steps
        self.logarithmic = value > 0 and positive and any(each.upper == math.inf for each in own)
        self.held = Held(expression, self.logarithmic)
        self.centre = centre.spot(self.held)
        gradient = self.centre.gradient
        self.size = 1.0 if self.logarithmic else max(abs(value), float(np.abs(gradient).max(initial=0.0)), 1e-300)
        # The half-width if the model were linear, which is where the search starts.
        linear = math.sqrt(rise) * float(np.linalg.norm(centre.inverse @ gradient))
        self.width = min(max(linear, 1e-12 * self.size), 0.5 * self.size)

    def limit(self, side: int) -> Stepped[Limit]:
        """Walk outward, to the left (−1) or right (1), until the profile crosses its threshold."""
        if not np.isfinite(self.centre.gradient).all():
            return Limit(None, "failed")
        inside, step = _Point(self.centre.x, 0.0, self.centre), self.width
        for _ in range(_STEPS):
            point = yield from self._visit(inside.x + side * step, inside, step)
            if point is None:
                step /= 4
                if step < 1e-3 * self.width:
                    break
                continue
            if point.height >= 1 - _TOLERANCE:
                if self._rests_on_limit(point):
                    return self._without_end(side)
                crossing = yield from self._between(inside, point)
                if not isinstance(crossing, Limit):
                    point = crossing
                elif (point := self._by_another_way(crossing, inside, point)) is None:
                    return crossing
            elif side * (point.x - inside.x) < 0.02 * step:
                return Limit(float(f"{self._value(point.x):.12g}"), "bound")
            distance = side * (point.x - self.centre.x)
            # A logarithm is followed to a fixed limit, since a value that ran off has a long way to come back.
            if abs(point.x) > (_FAR_LOG if self.logarithmic else _FAR * self.size) and side * point.x > 0:
                return self._without_end(side)
            step = distance * min(max(1.02 / max(point.height, 1e-9) - 1, 0.02), 1.5)
            step = max(step, 0.3 * distance) if point.height - inside.height < 0.1 * (1 - point.height) else step
            inside = point
        return Limit(None, "failed")

    def _by_another_way(self, limit: Limit, inside: _Point, outside: _Point) -> _Point | None:
        """A point past the limit that is inside after all, in a valley that the walk did not take."""
        if limit.value is None or len(self.variables.free) > _FEW_VARIABLES:
            return None
        x = math.log(limit.value) if self.logarithmic else limit.value
        side, gap = math.copysign(1, x - self.centre.x), abs(x - self.centre.x)
        for origin, goal in ((inside.spot, outside.x), (self.centre, x + side * _PAST * gap)):
            spot = self.refit.by_minpack(origin, self._spring(goal, abs(goal - origin.x))).spot
            if self._height(spot) < 1 - _TOLERANCE and side * (spot.x - x) > 0:
                return _Point(spot.x, self._height(spot), spot)
        return None

    def _without_end(self, side: int) -> Limit:
        return Limit(0.0, "bound") if self.logarithmic and side < 0 else Limit(None, "open")

    def _rests_on_limit(self, point: _Point) -> bool:
        """Whether the value is held back only because one of its inputs has reached the largest number allowed."""
        extreme = self.variables.logarithmic & (np.abs(point.spot.u) > 1.9 * _FAR_LOG)
        return bool((np.abs(point.spot.gradient[extreme]) > 1e-6 * self.size).any())

    def _between(self, inside: _Point, outside: _Point) -> Stepped[Limit | _Point]:
        """Close in on the crossing. Each refit starts from the inside, so as to stay in the same valley.

        A refit from afar may have missed the valley. If `outside` proves to be inside, that point is returned.
        """
        stale = 0
        for attempt in range(_STEPS):
            share = (1 - inside.height) / (outside.height - inside.height)
            x = inside.x + share * (outside.x - inside.x)
            gap = abs(outside.x - inside.x)
            if min(1 - inside.height, outside.height - 1) < _TOLERANCE:
                return Limit(self._value(x), "found")
            is_closed = gap < 1e-4 * abs(x - self.centre.x)
            if is_closed or stale == _STALE:
                point = yield from self._visit(outside.x, inside, gap, thorough=True)
                if point is not None and point.height < 1 - _TOLERANCE:
                    return point
                if is_closed:
                    return Limit(self._value(x), "found") if point else Limit(None, "failed")
                outside, stale = point or outside, 0
                continue
            if attempt % 3 == 2 or outside.height > 4:
                x = (inside.x + outside.x) / 2
            point = yield from self._visit(x, inside, gap)
            if point is None:
                break
            inside, outside, stale = (point, outside, stale + 1) if point.height < 1 else (inside, point, 0)
        return Limit(None, "failed")

    def _visit(self, x: float, origin: _Point, step: float, thorough: bool = False) -> Stepped[_Point | None]:
        spring = self._spring(x, step)
        # A walk that has come far may take long strides.
        longest = max(1.0, abs(origin.x - self.centre.x)) if self.logarithmic else 1.0
        spot, finished = yield from self.refit.roughly(origin.spot, spring, longest)
        height = self._height(spot)
        if finished and height >= 1 - _TOLERANCE and (thorough or height <= 1 + _TOLERANCE):
            spot, finished = yield from self.refit.thoroughly(spot, spring)
            height = self._height(spot)
        # An unfinished refit overstates the cost: it can show that a value is inside, but not that it is outside.
        if not finished and (height >= 1 - _TOLERANCE or abs(spot.x - x) > 0.5 * step):
            return None
        return _Point(spot.x, height, spot)

    def _spring(self, x: float, step: float) -> Spring:
        return Spring(self.held, x, _STIFFNESS * math.sqrt(self.rise) / max(step, 1e-12 * self.size))

    def _height(self, spot: Spot) -> float:
        if spot.cost < self.centre.cost - self._lower:
            raise LowerMinimum(spot.u)
        return math.sqrt(max(spot.cost - self.centre.cost, 0.0) / self.rise)

    def _value(self, x: float) -> float:
        return math.exp(x) if self.logarithmic else x
