"""Levenberg–Marquardt on many candidates in step, dropping those that have arrived or never will."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from immit.data.arrays import Flags, Real
from immit.fitting.variables import Variables

Residuals: TypeAlias = Callable[[Real], tuple[Real, Real]]

# The longest step, in units of a large change: for a logarithmic variable, in powers of e.
_STRIDE = 2.5
# A large change of an exponent, as a share of its range.
_SHAPE_UNIT = 0.2
# A row's pace is its gain over this many steps, and it may hope to keep that up so many times more.
_LOOK_BACK, _HOPE = 4, 8


@dataclass(frozen=True, eq=False)
class Ends:
    """Where candidates stopped, one row each."""

    u: Real
    cost: Real
    # JᵀJ, with a large change of each variable as its unit.
    curvature: Real


def descend_all(
    function: Residuals,
    variables: Variables,
    start: Real,
    steps: int,
    goal: float | None = None,
    held: Flags | None = None,
) -> Ends:
    """At most `steps` steps from each row of `start`.

    With a `goal`, a row is given up once its pace will take it neither there nor near the best row.
    """
    u, unit = start.copy(), _units(variables, start)
    if held is not None:
        unit = unit * ~held
    cost, slope, curvature = _quadratic(function, u, unit)
    damping = 0.01 * np.minimum(cost, 1e30) + 1e-300
    history = [cost.copy()]
    rows = np.flatnonzero(np.isfinite(cost))
    for _ in range(steps):
        if not rows.size:
            break
        step, promised = _step(variables, u[rows], slope[rows], curvature[rows], damping[rows])
        trial = np.clip(u[rows] + step * unit[rows], variables.lower, variables.upper)
        found = _quadratic(function, trial, unit[rows])
        gain = cost[rows] - found[0]
        better = gain > 0
        # Nielsen's rule: the better the gain was foreseen, the less damping.
        damping[rows] *= np.where(better, np.maximum(0.2, 1 - (2 * gain / promised - 1) ** 3), 6.0)
        moved = rows[better]
        u[moved], cost[moved], slope[moved], curvature[moved] = trial[better], *(each[better] for each in found)
        history.append(cost.copy())
        going = ~(better & (np.maximum(gain, promised) < 2e-5 * cost[rows])) & (promised > 1e-9 * cost[rows])
        if goal is not None and len(history) > _LOOK_BACK + 2:
            pace = cost[rows] / history[-1 - _LOOK_BACK][rows]
            going &= cost[rows] * pace**_HOPE < 1.1 * min(goal, cost.min())
        rows = rows[going]
    return Ends(u, cost, curvature)


def _units(variables: Variables, u: Real) -> Real:
    """What counts as a large change of each variable in each row."""
    width = variables.upper - variables.lower
    size = np.where(u != 0, np.abs(u), 1.0)
    linear = np.where(np.isfinite(width), _SHAPE_UNIT * np.minimum(width, np.maximum(size, 1.0)), 0.5 * size)
    return np.where(variables.logarithmic, 1.0, linear)


def _quadratic(function: Residuals, u: Real, unit: Real) -> tuple[Real, Real, Real]:
    """The cost, half its slope and half its Gauss–Newton curvature. The cost is infinite where any is no number."""
    residuals, jacobian = function(u)
    cost = np.einsum("bi,bi->b", residuals, residuals)
    slope = (jacobian @ residuals[:, :, None])[:, :, 0] * unit
    curvature = (jacobian @ jacobian.transpose(0, 2, 1)) * unit[:, :, None] * unit[:, None, :]
    return np.where(cost + np.einsum("bii->b", curvature) < 1e150, cost, np.inf), slope, curvature


def _step(variables: Variables, u: Real, slope: Real, curvature: Real, damping: Real) -> tuple[Real, Real]:
    """The damped step that leaves variables at the bounds they press against, and the gain that it promises."""
    loose = ~np.where(slope > 0, u <= variables.lower, u >= variables.upper)
    matrix = curvature * (loose[:, :, None] & loose[:, None, :])
    diagonal = np.einsum("bii->bi", matrix)
    # The share of the diagonal keeps the matrix regular where two variables do the same.
    diagonal += damping[:, None] + 1e-12 * diagonal
    step = np.linalg.solve(matrix, (-slope * loose)[:, :, None])[:, :, 0]
    step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _STRIDE, 1.0)
    return step, -np.einsum("bi,bi->b", step, 2 * slope + (curvature @ step[:, :, None])[:, :, 0])
