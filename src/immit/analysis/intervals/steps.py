"""One Levenberg–Marquardt step for each of many refits, each with a spring that holds a value of its own.

The steps come from the normal equations, which at 100 variables take a tenth of the time of MINPACK's QR.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from immit.analysis.intervals.held import Held, positions
from immit.analysis.intervals.rows import Rows
from immit.data.arrays import Flags, Real

# This share of the diagonal keeps the matrix regular where two variables do the same.
_RIDGE = 1e-13
# On the diagonal, this holds a variable.
_WALL = 1e200
# How often a step is solved again, with the variables that it took past their bounds held there.
_PASSES = 4
# A step is bent if it gains less than this share of its promise, unless the bend is over this share of its length.
_FORESEEN, _SHARPEST_BEND = 0.75, 0.75


class Spot(NamedTuple):
    """The fit at some variables, without the spring. The cost is infinite where anything is no number."""

    u: Real
    cost: float
    residuals: Real
    jacobian: Real
    # Half the cost's slope, and half its Gauss–Newton curvature.
    slope: Real
    curvature: Real
    # The held value's position, and its gradient.
    x: float
    gradient: Real


class Spring(NamedTuple):
    """One more residual: the stiffness times the distance of the held value from `x`."""

    held: Held
    x: float
    stiffness: float

    def cost(self, spot: Spot) -> float:
        """The whole cost, with the spring's."""
        pull = self.stiffness * (spot.x - self.x)
        return spot.cost + pull * pull if spot.cost < np.inf else np.inf


class Request(NamedTuple):
    """Asks for a step. Lengths are in large changes of the variables: for a logarithmic one, in powers of e."""

    origin: Spot
    spring: Spring
    damping: float
    longest: float
    # No step is taken if there is less than this to gain.
    enough: float
    # A change of the cost that matters, which tells what a large change of a linear variable is.
    rise: float


class Step(NamedTuple):
    """Where a step led, or None if the origin is a minimum; and the gain that the linear model promised."""

    spot: Spot | None
    promised: float
    # Whether the step was cut to the longest allowed.
    cut: bool


def spots(rows: Rows, held: Sequence[Held], u: Real) -> list[Spot]:
    """The fit at each row of variables."""
    return _spots(u, *rows(u), *positions(rows.evaluator, held, u))


def _spots(u: Real, residuals: Real, jacobian: Real, x: Real, gradient: Real) -> list[Spot]:
    cost = np.vecdot(residuals, residuals)
    curvature = jacobian @ jacobian.transpose(0, 2, 1)
    is_number = cost + np.einsum("bii->b", curvature) + np.vecdot(gradient, gradient) + np.abs(x) < 1e150
    cost, slope = np.where(is_number, cost, np.inf), _times(jacobian, residuals)
    return list(map(Spot, u, cost.tolist(), residuals, jacobian, slope, curvature, x.tolist(), gradient))


def take_steps(rows: Rows, requests: Sequence[Request]) -> list[Step]:
    """The step for each request."""
    variables = rows.objective.variables
    lower, upper = variables.lower, variables.upper
    origins = [request.origin for request in requests]
    u, slope, curvature, gradient = map(
        np.array, zip(*((of.u, of.slope, of.curvature, of.gradient) for of in origins), strict=True)
    )
    x, goal, stiffness, damping, longest, enough, rise = np.array(
        [(of.origin.x, *of.spring[1:], of.damping, of.longest, of.enough, of.rise) for of in requests]
    ).T[:, :, None]
    # A linear variable is scaled by its start value, which may be next to nothing.
    felt = np.sqrt(rise / np.maximum(np.einsum("bii->bi", curvature), 1e-100 * rise))
    unit = np.where(variables.logarithmic, 1.0, np.minimum(np.maximum(np.maximum(np.abs(u), 1.0), felt), upper - lower))
    unit = np.maximum(unit, 1e-30)
    gradient *= stiffness
    slope += gradient * (stiffness * (x - goal))
    curvature += gradient[:, :, None] * gradient[:, None, :]

    matrix = curvature.copy()
    diagonal = np.einsum("bii->bi", matrix)
    diagonal += damping / unit**2 + _RIDGE * diagonal
    step, pinned = _bounded(matrix, slope, lower - u, upper - u)
    share = np.minimum(longest / np.abs(step / unit).max(axis=1, keepdims=True), 1.0)
    step *= share
    trial = np.where(step <= lower - u, lower, np.where(step >= upper - u, upper, u + step))
    slope_after = slope + _times(curvature, step)
    promised = -np.vecdot(step, slope + slope_after)
    # The linear model is convex, so its slope after the step limits what a further large change could gain.
    slope_after[np.where(slope_after > 0, trial <= lower, trial >= upper)] = 0.0
    slope_after *= unit
    going = np.flatnonzero(~(np.abs(promised) + 2 * np.sqrt(np.vecdot(slope_after, slope_after)) <= enough[:, 0]))

    reached: dict[int, Spot] = {}
    if going.size:
        held = [requests[row].spring.held for row in going.tolist()]
        trial = trial[going]
        residuals, jacobian = rows(trial)
        new_x, new_gradient = positions(rows.evaluator, held, trial)
        pull = stiffness[going, 0] * (new_x - goal[going, 0])
        before = np.array([requests[row].spring.cost(origins[row]) for row in going.tolist()])
        gain = before - np.vecdot(residuals, residuals) - pull**2
        poor = np.flatnonzero(gain < _FORESEEN * promised[going])
        if poor.size:
            at = going[poor]
            old = np.array([origins[row].jacobian for row in at])
            missed = residuals[poor] - np.array([origins[row].residuals for row in at]) - (step[at, None] @ old)[:, 0]
            missed_pull = stiffness[at, 0] * (new_x[poor] - x[at, 0]) - np.vecdot(gradient[at], step[at])
            bend = -_solve(matrix[at], _times(old, missed) + gradient[at] * missed_pull[:, None]) * ~pinned[at]
            mild = np.linalg.norm(bend / unit[at], axis=1) < _SHARPEST_BEND * np.linalg.norm(
                step[at] / unit[at], axis=1
            )
            if (poor := poor[mild]).size:
                trial[poor] = bent = np.clip(trial[poor] + bend[mild], lower, upper)
                residuals[poor], jacobian[poor] = rows(bent)
                new_x[poor], new_gradient[poor] = positions(rows.evaluator, [held[row] for row in poor], bent)
        reached = dict(zip(going.tolist(), _spots(trial, residuals, jacobian, new_x, new_gradient), strict=True))
    cut = (share[:, 0] < 1).tolist()
    return [Step(reached.get(row), promise, cut[row]) for row, promise in enumerate(promised.tolist())]


def _bounded(matrix: Real, slope: Real, least: Real, most: Real) -> tuple[Real, Flags]:
    """The step between these limits, and the variables that it holds at one. They get a wall in `matrix`."""
    diagonal = np.einsum("bii->bi", matrix)
    pinned = np.where(slope > 0, least >= 0, most <= 0)
    diagonal[pinned] = _WALL
    step = np.where(pinned, 0.0, -_solve(matrix, slope))
    for _ in range(_PASSES):
        crossed = (step < least) | (step > most)
        if not crossed.any():
            break
        again = crossed.any(axis=1)
        pinned |= crossed
        diagonal[crossed] = _WALL
        forced = np.where(pinned, np.clip(step, least, most), 0.0)[again]
        pushed = np.where(pinned[again], 0.0, slope[again] + _times(matrix[again], forced))
        step[again] = np.where(pinned[again], forced, -_solve(matrix[again], pushed))
    return np.clip(step, least, most), pinned


def _times(matrices: Real, vectors: Real) -> Real:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def _solve(matrices: Real, vectors: Real) -> Real:
    return np.linalg.solve(matrices, vectors[:, :, None])[:, :, 0]
