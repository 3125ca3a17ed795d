"""From where the candidates ended to the best minimum on all points, and its true rivals."""

import math
from dataclasses import dataclass, replace

import numpy as np

from immit.data.arrays import Real
from immit.data.errors import FitError
from immit.fitting.objective import Objective, Progress
from immit.fitting.result import Rival
from immit.fitting.search.descent import Ends
from immit.fitting.search.ordering import order_arcs
from immit.fitting.solver import NoFiniteStart, Search, least_squares

_MOST_RIVALS = 3
# A rival's S is within this share of the best, or else within this many variances: about 95 % for one value.
_SHARE, _VARIANCES = 0.1, 4.0


@dataclass(frozen=True, eq=False)
class Minimum:
    """A polished candidate. `values` and `sd` are by name, and `sd` is infinite along a flat valley."""

    cost: float
    S: float
    values: dict[str, float]
    sd: dict[str, float]
    converged: bool


def best_minima(objective: Objective, ends: Ends, progress: Progress | None, most: int = 5) -> list[Minimum]:
    """The few best candidates, polished with the fit's own objective and solver, the best first."""
    variables = objective.variables
    given = [name for name in variables.free if variables.parameters[name].given]
    starts: list[tuple[float, dict[str, float]]] = []
    for u, cost in zip(ends.u, ends.cost, strict=True):
        if len(starts) == most or not cost <= ends.cost[0] * _margin(objective) * 1.1 or cost == np.inf:
            break
        if starts and cost < starts[-1][0] * 1.002:
            continue
        values = dict(zip(variables.names, variables.expand(u)[0].tolist(), strict=True))
        starts.append((cost, order_arcs(objective.project, values, given)))
    minima = [each for _, values in starts if (each := _polish(objective, values, progress))]
    return sorted(minima, key=lambda each: each.cost)


def _margin(objective: Objective) -> float:
    return 1 + max(_SHARE, _VARIANCES / max(objective.target.count - len(objective.variables.free), 1))


def _polish(objective: Objective, values: dict[str, float], progress: Progress | None) -> Minimum | None:
    parameters = {
        name: replace(each, value=values[name]) if each.varies else each
        for name, each in objective.variables.parameters.items()
    }
    objective = Objective(objective.project, parameters, objective.weights)
    variables = objective.variables
    search = Search(objective, variables.lower, variables.upper, progress and (lambda: progress("Polishing", None)))
    try:
        solution = least_squares(search, variables.start(), 1e-7, 150)
    except (NoFiniteStart, FitError):
        return None
    state = objective.state(solution.u)
    residuals = state.residuals[objective.target.fitted]
    variance = solution.cost / max(len(residuals) - len(variables.free), 1)
    sd = _deviations(solution.jacobian, variables.matrix(variables.expand(solution.u)[1])) * variance**0.5
    return Minimum(
        solution.cost,
        float(residuals @ residuals),
        dict(zip(variables.names, state.values.tolist(), strict=True)),
        dict(zip(variables.names, sd.tolist(), strict=True)),
        not solution.trouble,
    )


def _deviations(jacobian: Real, slopes: Real) -> Real:
    lengths = np.maximum(np.linalg.norm(jacobian, axis=1), 1e-150)
    rows = jacobian / lengths[:, None]
    strengths, directions = np.linalg.eigh(rows @ rows.T)
    return np.asarray(np.linalg.norm((slopes / lengths) @ directions / np.sqrt(np.maximum(strengths, 1e-16)), axis=1))


def rivals_of(objective: Objective, minima: list[Minimum]) -> list[tuple[Rival, list[str]]]:
    """The other minima that fit about as well, each with the parameters that set it apart from the best."""
    best = minima[0]
    kept = [best]
    for each in minima[1:]:
        close = each.converged and each.cost <= best.cost * _margin(objective)
        if close and all(_differences(objective, each, other) for other in kept):
            kept.append(each)
    return [
        (
            Rival(each.S, {name: each.values[name] for name in objective.model.names}),
            _differences(objective, each, best),
        )
        for each in kept[1 : 1 + _MOST_RIVALS]
    ]


def _differences(objective: Objective, one: Minimum, other: Minimum) -> list[str]:
    """The parameters that both minima pin down, at values that their errors do not reconcile; the worst first."""
    gaps = {}
    for name in objective.variables.free:
        gap = abs(one.values[name] - other.values[name])
        if gap > 0.02 * abs(other.values[name]):
            gaps[name] = gap / (math.hypot(one.sd[name], other.sd[name]) or 1e-300)
    return sorted((name for name in gaps if gaps[name] > 3), key=lambda name: -gaps[name])


def warning(best: Minimum, rivals: list[tuple[Rival, list[str]]]) -> str:
    """The sentence that tells of the rivals, with the nearest as its example."""
    rival, names = rivals[0]
    others = "Another minimum fits" if len(rivals) == 1 else f"{len(rivals)} other minima fit"
    changes = ", ".join(f"{name} = {rival.values[name]:.3g} (here {best.values[name]:.3g})" for name in names[:3])
    return (
        f"{others} about as well: S = {rival.S:.4g} (here {best.S:.4g}) with {changes}. "
        "The errors do not cover this. To choose, give start values or bounds from what you know of the sample."
    )
