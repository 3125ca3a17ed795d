"""Levenberg–Marquardt on many candidates in step, dropping those that have arrived or never will."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from immit.data.arrays import Flags, Indices, Real, keep_room_for_arrays
from immit.fitting.variables import Variables

# From some candidates' variables and their places: residuals (row, value) and Jacobian (row, variable, value).
Residuals: TypeAlias = Callable[[Real, Indices], tuple[Real, Real]]

# The longest step, in units of a large change: for a logarithmic variable, in powers of e.
_STRIDE = 2.5
# A large change of an exponent, as a share of its range.
SHAPE_UNIT = 0.2
# A row's pace is its gain over this many steps, and it may hope to keep that up so many times more.
_LOOK_BACK, _HOPE = 3, 6
# The first damping, as a share of the cost, and its growth after a step that failed.
_FIRST_DAMPING, _AFTER_FAILURE = 0.03, 6.0


class Box(NamedTuple):
    """For each row and variable: its bounds, and what counts as a large change. A unit of zero holds it."""

    lower: Real
    upper: Real
    unit: Real

    @classmethod
    def around(cls, variables: Variables, u: Real, held: Flags | None = None) -> "Box":
        """For rows of one fit's variables."""
        width = variables.upper - variables.lower
        size = np.where(u != 0, np.abs(u), 1.0)
        linear = np.where(np.isfinite(width), SHAPE_UNIT * np.minimum(width, np.maximum(size, 1.0)), 0.5 * size)
        unit = np.where(variables.logarithmic, 1.0, linear)
        everywhere = np.zeros_like(u)
        return cls(everywhere + variables.lower, everywhere + variables.upper, unit if held is None else unit * ~held)


class Ends(NamedTuple):
    """Where candidates stopped, one row each."""

    u: Real
    cost: Real
    # JᵀJ, with a large change of each variable as its unit.
    curvature: Real

    def take(self, rows: Indices | Flags) -> "Ends":
        return Ends(self.u[rows], self.cost[rows], self.curvature[rows])

    def merged(self, *others: "Ends") -> "Ends":
        """These rows and the others', the lowest cost first."""
        every = Ends(*map(np.concatenate, zip(self, *others, strict=True)))
        return every.take(np.argsort(every.cost, kind="stable"))


def descend_all(
    function: Residuals,
    start: Real,
    box: Box,
    steps: int,
    goal: Callable[[Real], Real] | None = None,
    tolerance: float = 2e-4,
) -> Ends:
    """At most `steps` steps from each row of `start`, until one gains less than `tolerance` of the cost.

    `goal` gives, from all rows' costs, the cost that each must reach. A row whose pace will not get there is given up.
    """
    keep_room_for_arrays()
    u = np.clip(start, box.lower, box.upper)
    rows: Indices = np.arange(len(start))
    cost, slope, curvature = _quadratic(function, u, rows, box.unit)
    ends, history = Ends(u.copy(), cost.copy(), curvature.copy()), [cost.copy()]
    damping = _FIRST_DAMPING * np.minimum(cost, 1e30) + 1e-300
    going = cost < np.inf
    for _ in range(steps):
        if not going.all():
            # The working arrays hold the running rows alone, so that a step need not pick them out.
            ends.u[rows], ends.curvature[rows] = u, curvature
            if not going.any():
                return ends
            rows = rows[going]
            u, cost, slope, curvature, damping = (of[going] for of in (u, cost, slope, curvature, damping))
            box = Box(*(of[going] for of in box))
        step, promised = _step(u, box, slope, curvature, damping)
        trial = np.minimum(np.maximum(u + step * box.unit, box.lower), box.upper)
        new_cost, new_slope, new_curvature = _quadratic(function, trial, rows, box.unit)
        gain = cost - new_cost
        better = gain > 0
        # The better the gain was foreseen, the less damping (Nielsen 1999).
        damping *= np.where(better, np.maximum(0.2, 1 - (2 * gain / promised - 1) ** 3), _AFTER_FAILURE)
        np.copyto(u, trial, where=better[:, None])
        np.copyto(slope, new_slope, where=better[:, None])
        np.copyto(curvature, new_curvature, where=better[:, None, None])
        ends.cost[rows] = cost = np.minimum(cost, new_cost)
        going = np.maximum(gain, promised) > np.where(better, tolerance, 5e-5 * tolerance) * cost
        if goal is not None:
            history.append(ends.cost.copy())
            if len(history) > _LOOK_BACK + 2:
                going &= cost * (cost / history[-1 - _LOOK_BACK][rows]) ** _HOPE < goal(ends.cost)[rows]
    ends.u[rows], ends.curvature[rows] = u, curvature
    return ends


def _quadratic(function: Residuals, u: Real, rows: Indices, unit: Real) -> tuple[Real, Real, Real]:
    """The cost, half its slope and half its Gauss–Newton curvature. The cost is infinite where any is no number."""
    residuals, jacobian = function(u, rows)
    cost = np.vecdot(residuals, residuals)
    slope = (jacobian @ residuals[:, :, None])[:, :, 0] * unit
    curvature = jacobian @ jacobian.transpose(0, 2, 1)
    curvature *= unit[:, :, None] * unit[:, None, :]
    return np.where(cost + np.einsum("bii->b", curvature) < 1e150, cost, np.inf), slope, curvature


def _step(u: Real, box: Box, slope: Real, curvature: Real, damping: Real) -> tuple[Real, Real]:
    """The damped step that leaves variables at the bounds they press against, and the gain that it promises."""
    pressed = np.where(slope > 0, u <= box.lower, u >= box.upper)
    matrix = curvature.copy()
    diagonal = np.einsum("bii->bi", matrix)
    # The share of the diagonal keeps the matrix regular where two variables do the same; the wall holds a variable.
    diagonal += damping[:, None] + 1e-12 * diagonal + 1e200 * pressed
    step = np.linalg.solve(matrix, -slope[:, :, None])[:, :, 0]
    step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _STRIDE, 1.0)
    return step, -np.vecdot(step, 2 * slope + (curvature @ step[:, :, None])[:, :, 0])
