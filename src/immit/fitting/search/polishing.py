"""From values near a minimum to the minimum itself, with rough errors: for one fit, or for many at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from immit.data.arrays import Real
from immit.data.errors import FitError
from immit.fitting.objective import Objective
from immit.fitting.progress import Progress
from immit.fitting.search.batch import Batch, Evaluator, can_share
from immit.fitting.search.descent import Box, descend_all
from immit.fitting.solver import NOTICED_GAIN, NoFiniteStart, Search, least_squares

# A polish ends when a step gains less than this share of the cost, or after so many evaluations.
_TOLERANCE, _EVALUATIONS = 1e-7, 150
# A batch pays for its setting up from so many starts on, and up to so many points. Its stragglers go on alone.
_FEWEST_STARTS, _MOST_POINTS, _STEPS = 4, 250, 25
# A value has next to no effect if doubling it would move the curve by less than the root of this share of the cost.
_FAINT = 1e-10


@dataclass(frozen=True, eq=False)
class Minimum:
    """A candidate's end. `sd` is by name like `values`, huge along a flat valley, and empty until it is polished."""

    # What the solver minimised: S, unless the weights follow the model or a penalty is added.
    cost: float
    S: float
    values: dict[str, float]
    sd: dict[str, float] = field(default_factory=dict)
    converged: bool = True
    # Whether its arcs are in the written order.
    ordered: bool = True


def polish(objective: Objective, values: Mapping[str, float], progress: Progress | None) -> Minimum | None:
    """Where the fit's own objective and solver lead from these values, or None if they give no number."""
    variables = objective.variables
    search = Search(objective, variables.lower, variables.upper, progress and (lambda: progress("Polishing", None)))
    try:
        start = variables.start(np.array([values[name] for name in variables.names]))
        solution = least_squares(search, start, _TOLERANCE, _EVALUATIONS)
    except (NoFiniteStart, FitError):
        return None
    residuals = solution.residuals[: objective.target.count]
    if objective.moving:
        residuals = objective.state(solution.u).residuals[objective.target.fitted]
    slopes = variables.matrix(variables.expand(solution.u)[1])
    sd = deviations(solution.jacobian @ solution.jacobian.T, slopes)
    return _minimum(objective, solution.u, solution.cost, float(residuals @ residuals), sd, not solution.trouble)


def _minimum(objective: Objective, u: Real, cost: float, S: float, sd: Real, converged: bool = True) -> Minimum:
    """`sd` is for a unit variance."""
    variables = objective.variables
    sd = sd * (cost / max(objective.target.count - len(variables.free), 1)) ** 0.5
    values, errors = (dict(zip(variables.names, of.tolist(), strict=True)) for of in (variables.settled(u), sd))
    return Minimum(cost, S, values, errors, converged)


@np.errstate(all="ignore")
def polish_all(
    starts: Sequence[tuple[Objective, Mapping[str, float]]], progress: Progress | None
) -> list[Minimum | None]:
    """`polish` for each. Those of a series descend in one batch, where that minimises the very same cost."""
    objectives = [objective for objective, _ in starts]
    if not _go_together(objectives):
        return [polish(objective, values, progress) for objective, values in starts]
    evaluator = Evaluator(objectives[0], lambda: progress("Polishing", None) if progress else None)
    batch, variables = Batch(objectives, evaluator, _MOST_POINTS), evaluator.variables
    u = np.array([variables.start(np.array([values[name] for name in variables.names])) for _, values in starts])
    evaluator.try_broadcasting(batch.x, lambda: u[[0, -1]])
    box = Box.around(variables, u)
    u = descend_all(batch.weighted, u, box, _STEPS, tolerance=_TOLERANCE).u
    residuals, jacobian = batch.weighted(u, np.arange(len(u)))
    cost, curvature = np.vecdot(residuals, residuals), jacobian @ jacobian.transpose(0, 2, 1)
    usable = np.isfinite(curvature).all(axis=(1, 2)) & np.isfinite(cost)
    curvature[~usable] = np.eye(u.shape[1])
    values, slopes = evaluator.expand(u)
    sd = deviations(curvature, np.array([variables.matrix(row) for row in slopes]))
    slope = np.vecdot(jacobian, residuals[:, None])
    # A value that has next to no effect is leaving if a step downhill lessens that further. Otherwise it may come back.
    faint = variables.logarithmic & (np.vecdot(jacobian, jacobian) < _FAINT * cost[:, None])
    nudged = batch.weighted(u - np.sign(slope) * faint, np.arange(len(u)))[1]
    leaving = faint & (np.vecdot(nudged, nudged) < np.vecdot(jacobian, jacobian))
    held = leaving | np.where(slope > 0, u <= box.lower, u >= box.upper)
    rest = curvature * ~(held[:, :, None] | held[:, None, :]) + np.eye(u.shape[1]) * held[:, None, :]
    gain = deviations(rest, (slope * ~held)[:, None, :])[:, 0] ** 2
    arrived = usable & (gain < NOTICED_GAIN * cost / residuals.shape[1])
    return [
        _minimum(objective, u[row], float(cost[row]), float(cost[row]), sd[row])
        if arrived[row]
        else polish(objective, dict(zip(variables.names, values[row], strict=True)) if usable[row] else start, progress)
        for row, (objective, start) in enumerate(starts)
    ]


def _go_together(objectives: Sequence[Objective]) -> bool:
    return (
        len(objectives) >= _FEWEST_STARTS
        and not (objectives[0].moving or objectives[0].penalty is not None)
        and all(len(of.target.points) <= _MOST_POINTS and can_share(objectives[0], of) for of in objectives)
    )


def deviations(curvature: Real, slopes: Real) -> Real:
    """Rough standard deviations for a unit variance, from one JᵀJ or many, and the values' slopes by the variables."""
    lengths = np.maximum(np.sqrt(np.einsum("...ii->...i", curvature)), 1e-100)[..., None, :]
    inverse = np.linalg.inv(curvature / lengths / lengths.swapaxes(-1, -2) + 1e-14 * np.eye(curvature.shape[-1]))
    scaled = slopes / lengths
    return np.asarray(np.sqrt(np.abs(np.vecdot(scaled @ inverse, scaled))))
