"""Bounded least squares on SciPy's MINPACK, with a check that the end is a minimum; and the simplex."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from immit.data.arrays import Flags, Real, keep_room_for_arrays

Function: TypeAlias = Callable[[Real], tuple[Real, Real]]

_ROUNDS = 40
# The evaluations after which a run is checked for progress.
_LEG = 300
# Stands in for residuals that are no numbers, so that the step is rejected.
_WALL = 1e150
# The gain, in units of σF², of moving by 1/30 of a standard deviation. Less than that is not worth a step.
NOTICED_GAIN = 1e-3


@dataclass(frozen=True, eq=False)
class Solution:
    """Where a minimiser stopped. The Jacobian has one row a variable."""

    u: Real
    cost: float
    residuals: Real
    jacobian: Real
    evaluations: int
    # Why this is no minimum, or "" if it is one.
    trouble: str = ""


class Search:
    """A function of bounded variables. It counts its calls, and keeps the best point so far."""

    def __init__(
        self,
        function: Function,
        lower: Real,
        upper: Real,
        tick: Callable[[], None] | None = None,
        exact_cost: Callable[[], float] = float,
    ) -> None:
        self.function, self.lower, self.upper, self.tick = function, lower, upper, tick
        # Gives the cost at which data without noise are fitted, however much further it could fall.
        self.exact_cost = exact_cost
        self.evaluations = 0
        self.best: tuple[float, Real, Real, Real] | None = None

    def visit(self, u: Real) -> tuple[float, Real, Real]:
        """The cost, residuals and Jacobian at u. The cost is infinite where any of them is no number."""
        if self.tick:
            self.tick()
        self.evaluations += 1
        residuals, jacobian = self.function(u)
        cost = float(residuals.dot(residuals))
        if not (cost < _WALL and np.vdot(jacobian, jacobian) < np.inf):
            return np.inf, np.full(len(residuals), _WALL), np.zeros_like(jacobian)
        if self.best is None or cost < self.best[0]:
            self.best = cost, u, residuals, jacobian
        return cost, residuals, jacobian

    def solution(self, trouble: str = "") -> Solution:
        if self.best is None:
            raise NoFiniteStart
        cost, u, residuals, jacobian = self.best
        return Solution(u, cost, residuals, jacobian, self.evaluations, trouble)

    def pinned(self, at: Solution) -> Flags:
        """The variables at a bound that the slope presses against."""
        return pressed(at.u, at.jacobian @ at.residuals, self.lower, self.upper)


def pressed(u: Real, slope: Real, lower: Real, upper: Real) -> Flags:
    """Whether each variable is at a bound, with no way downhill but past it."""
    return ((u <= lower) & (slope >= 0)) | ((u >= upper) & (slope <= 0))


class NoFiniteStart(Exception):
    """The residuals or their slopes are no numbers at the start."""


def least_squares(search: Search, start: Real, tolerance: float, budget: int = 0) -> Solution:
    """Levenberg–Marquardt from `start`, with at most about `budget` evaluations.

    MINPACK has far less overhead than SciPy's bounded methods, but knows no bounds. So a variable
    that crosses one is held there, and let go in the next round if the slope then points inward.
    """
    keep_room_for_arrays()
    budget = search.evaluations + (budget or 1000 + 300 * len(start))
    with np.errstate(all="ignore"):
        search.visit(start)
        now = search.solution()
        for _ in range(_ROUNDS if len(start) else 0):
            before, pause = now.cost, min(search.evaluations + _LEG, budget)
            descend(search, now, tolerance, pause - search.evaluations)
            now = search.solution()
            slowed = search.evaluations >= budget or (search.evaluations >= pause and now.cost > before / 10)
            if slowed and now.cost < search.exact_cost():
                return now
            if search.evaluations >= budget:
                break
            if search.evaluations >= pause:
                # A flat valley can go on for ever.
                if before - now.cost < NOTICED_GAIN * now.cost / len(now.residuals):
                    return now
                continue
            downhill = _downhill(search, now, tolerance)
            _probe(search, now, downhill)
            lifted = search.solution().cost < now.cost * (1 - max(tolerance, 1e-9))
            if not lifted and (not downhill.any() or now.cost >= before * (1 - tolerance)):
                # A lone variable with a slope and a real effect means a wall of NaN, or a wrong derivative.
                felt = np.einsum("ij,ij->i", now.jacobian, now.jacobian) > 1e-6 * now.cost / len(now.residuals)
                stuck = (downhill != 0) & felt
                return search.solution("it stalled on a slope, at the edge of the model's range" if stuck.any() else "")
            now = search.solution()
    return search.solution(f"S was still falling after {search.evaluations} steps" if len(start) else "")


def descend(search: Search, origin: Solution, tolerance: float, budget: int) -> None:
    """One run of MINPACK from a visited point. The outcome is the search's best point."""
    from scipy.optimize import leastsq

    lower, upper = search.lower, search.upper
    pinned = search.pinned(origin)
    # MINPACK sizes its first step by the length of x, so x is the offset from the origin, and starts at zero.
    base = origin.u + pinned * np.where(origin.u <= lower, -1.0, 1.0)
    # SciPy's MINPACK reads one number past the Jacobian when its last column is nearly dependent, and then
    # its steps change from run to run. An idle variable, whose empty column always stays last, prevents that.
    zero = np.zeros(len(base) + 1)
    key, found, jacobian = zero.tobytes(), origin.residuals, origin.jacobian * ~pinned[:, None]
    count = len(found)
    padded = np.zeros((len(zero), max(count, len(zero))))
    filler = np.zeros(padded.shape[1] - count)

    def residuals(x: Real) -> Real:
        nonlocal key, found, jacobian
        if x.tobytes() != key:
            key, free = x.tobytes(), base + x[:-1]
            u = np.minimum(np.maximum(free, lower), upper)
            _, found, jacobian = search.visit(u)
            if u.tobytes() != free.tobytes():
                jacobian = jacobian * (u == free)[:, None]
        return np.concatenate([found, filler]) if filler.size else found

    def slopes(x: Real) -> Real:
        residuals(x)
        padded[:-1, :count] = jacobian
        return padded

    leastsq(
        residuals, zero, Dfun=slopes, full_output=True, col_deriv=True, ftol=tolerance, xtol=1e-15,
        maxfev=max(budget, 1) + 1, factor=1.0, diag=np.ones(len(zero)),
    )  # fmt: skip


def _downhill(search: Search, at: Solution, tolerance: float) -> Real:
    """For each variable alone, the step that should still lower S by a noticeable amount, or zero."""
    slope = at.jacobian @ at.residuals
    curvature = np.einsum("ij,ij->i", at.jacobian, at.jacobian)
    step = np.divide(-slope, curvature, out=np.zeros_like(slope), where=curvature > 0)
    gain = at.cost * max(NOTICED_GAIN / len(at.residuals), 100 * tolerance)
    # On exact data the residuals are rounding too: a share of what a change of the main value by itself would do.
    gain = max(gain, 1e-26 * float(np.max(curvature * np.minimum(at.u**2, 1.0))))
    # So is a step of 1e-8.
    return np.where((-slope * step > gain) & (np.abs(step) > 1e-8) & ~search.pinned(at), step, 0.0)


def _probe(search: Search, at: Solution, steps: Real) -> None:
    """Try to bring back values that ran off to where their logarithm has no slope left.

    There the model is linear in the value or in its inverse, so the step in the logarithm is the
    logarithm of the predicted step; half of that, if it is quadratic.
    """
    for slot in np.flatnonzero(np.abs(steps) >= 1):
        # Running further off gains nothing, and one trial shows that.
        for share in (1.0, 0.9, 0.5):
            u = at.u.copy()
            u[slot] += share * np.copysign(np.log1p(abs(steps[slot])), steps[slot])
            cost = search.visit(np.clip(u, search.lower, search.upper))[0]
            if cost < at.cost * (1 + 1e-9):
                break


def nelder_mead(search: Search, start: Real, tolerance: float) -> Solution:
    """The simplex method, restarted until a fresh simplex gains nothing."""
    from scipy.optimize import minimize

    def cost(u: Real) -> float:
        # The logarithm makes SciPy's absolute tolerance a relative one.
        return float(np.log(search.visit(np.clip(u, search.lower, search.upper))[0] + 1e-300))

    with np.errstate(all="ignore"):
        search.visit(start)
        now = search.solution()
        for _ in range(_ROUNDS if len(start) else 0):
            steps = np.diag(np.where(now.u + 0.2 > search.upper, -0.2, 0.2))
            simplex = np.vstack([now.u, now.u + steps])
            options = {"initial_simplex": simplex, "fatol": tolerance, "xatol": np.inf, "adaptive": len(start) > 2}
            minimize(cost, now.u, method="Nelder-Mead", options=options | {"maxfev": 600 * len(start)})  # type: ignore[call-overload]
            before, now = now.cost, search.solution()
            if now.cost >= before * (1 - 100 * tolerance):
                _probe(search, now, _downhill(search, now, tolerance))
                if search.solution().cost >= now.cost * (1 - max(tolerance, 1e-9)):
                    return search.solution()
                now = search.solution()
    return search.solution(f"S was still falling after {search.evaluations} steps" if len(start) else "")
