"""Standard deviations from the Jacobian, and the reason wherever there can be none."""

from dataclasses import dataclass

import numpy as np

from immit.data.arrays import Flags, Real
from immit.fitting.objective import Objective, State
from immit.fitting.solver import Solution

# Singular values below this share of the largest are rounding, or the noise of finite differences.
_RANK = 1e-9
# The share of a parameter in a direction that the data do not see, past which it is undetermined.
_LEAK = 1e-5
# An error past this many times the value (or the whole allowed range) says nothing.
_MEANINGLESS = 100.0


@dataclass(frozen=True, eq=False)
class Linear:
    """A fit to first order: errors e in the weighted data move the variables by `root @ basis.T @ e`.

    So `root @ root.T` is (JᵀJ)⁻¹. Directions that the data do not see are left out, and listed in `unseen`.
    """

    # Orthonormal columns that span the Jacobian, with one row a residual.
    basis: Real
    root: Real
    # Unit rows, in variables that are scaled by `lengths`.
    unseen: Real
    lengths: Real


def decompose(jacobian: Real) -> Linear:
    """The one place where a Jacobian (one row a variable) is inverted: by SVD, with its rows scaled alike."""
    lengths = np.sqrt(np.einsum("ij,ij->i", jacobian, jacobian))
    lengths[lengths == 0] = 1.0
    basis, singular, directions = np.linalg.svd(jacobian.T / lengths, full_matrices=False)
    seen = singular > _RANK * singular.max(initial=0.0)
    return Linear(basis[:, seen], directions[seen].T / singular[seen] / lengths[:, None], directions[~seen], lengths)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The covariance of all parameters, with NaN for those in `troubles`."""

    covariance: Real
    # For a parameter without an error: its status, and a sentence on why.
    troubles: dict[str, tuple[str, str]]
    # Those that are too small to have any effect.
    vanished: set[str]


def assess(
    objective: Objective, solution: Solution, state: State, dof: int, pooled: float | None = None
) -> Uncertainty:
    """σF²·(JᵀJ)⁻¹ by SVD, in the user's parameters. Those at a bound or without effect count as held."""
    variables = objective.variables
    jacobian, variance = _linearised(objective, solution, state, dof) if pooled is None else (solution.jacobian, pooled)
    lengths = np.sqrt(np.einsum("ij,ij->i", jacobian, jacobian))
    idle, vanished = _without_effect(objective, solution, state, lengths, variance)
    held = _at_bounds(objective, solution, state) | idle
    active = np.array([slot not in held for slot in range(len(variables.free))], dtype=bool)
    troubles = {variables.free[slot]: held[slot] for slot in sorted(held)}

    slopes = variables.matrix(variables.expand(solution.u)[1])
    linear = decompose(jacobian[active])
    spread, reach = slopes[:, active] @ linear.root, slopes[:, active] / linear.lengths
    covariance = variance * (spread @ spread.T)

    unseen = np.linalg.norm(reach @ linear.unseen.T, axis=1) > _LEAK * np.linalg.norm(reach, axis=1)
    lost = [
        name for name in _named(objective, unseen | _too_wide(objective, covariance, state)) if name not in troubles
    ]
    for name in lost:
        others = [other for other in lost if other != name and not variables.parameters[other].tie]
        cause = (
            f"other values of it fit as well, with {_listed(others)} making up" if others else "its effect is too small"
        )
        troubles[name] = ("undetermined", f"{name} is undetermined: {cause}. Fix a value, or simplify the circuit.")
    _follow_ties(objective, slopes, held, troubles)

    without = [variables.index[name] for name in troubles]
    covariance[without, :] = covariance[:, without] = np.nan
    return Uncertainty(covariance, troubles, vanished)


def _linearised(objective: Objective, solution: Solution, state: State, dof: int) -> tuple[Real, float]:
    """The Jacobian and the residual variance that give the covariance."""
    count = objective.target.count
    if not objective.huber:
        return solution.jacobian, float(solution.residuals[:count] @ solution.residuals[:count]) / max(dof, 1)
    # Huber's estimate for an M-estimator, on the plain weighted Jacobian.
    plain = Objective(objective.project, objective.variables.parameters, objective.weights)
    scaled, jacobian = plain(solution.u)
    residuals = state.residuals[objective.target.fitted]
    size = (scaled[:count] @ scaled[:count]) / (residuals @ residuals or 1.0)
    return jacobian, huber_variance(residuals, objective.huber, dof, size)


def huber_variance(residuals: Real, threshold: float, dof: int, size: float = 1.0) -> float:
    """What stands in for σF² after a fit with Huber's loss, from the plain weighted residuals, times `size`."""
    count = len(residuals)
    inside = max(float(np.mean(np.abs(residuals) <= threshold)), 1 / count)
    correction = 1 + (count - dof) / count * (1 - inside) / inside
    clipped = np.clip(residuals, -threshold, threshold)
    return float(size * (correction / inside) ** 2 * (clipped @ clipped) / max(dof, 1))


def _at_bounds(objective: Objective, solution: Solution, state: State) -> dict[int, tuple[str, str]]:
    variables = objective.variables
    low, high = solution.u <= variables.lower + 1e-9, solution.u >= variables.upper - 1e-9
    found = {}
    for slot in np.flatnonzero(low | high).tolist():
        each = variables.parameters[variables.free[slot]]
        value = state.values[variables.places[slot]]
        bound = each.lower if low[slot] else each.upper
        if np.isclose(
            value, bound, rtol=1e-6, atol=0.0 if variables.logarithmic[slot] else 1e-8 * variables.scale[slot]
        ):
            where = f"its {'lower' if low[slot] else 'upper'} bound, {bound:g}"
        elif each.above or any(other.above == each.name for other in variables.parameters.values()):
            where = f"the bound that its order with {each.above or 'another parameter'} sets"
        else:
            continue
        found[slot] = ("at-bound", f"{each.name} is at {where}. It has no error, and the others' assume it fixed.")
    return found


def _without_effect(
    objective: Objective, solution: Solution, state: State, lengths: Real, variance: float
) -> tuple[dict[int, tuple[str, str]], set[str]]:
    """Variables that the fit does not feel, most often run off; and the names of those that ran to zero."""
    variables, fitted = objective.variables, objective.target.fitted
    rounding = 1e-12 * float(np.linalg.norm(state.model[fitted] / state.sigma[fitted]))
    floor = np.where(variables.logarithmic, max(1e-3 * variance**0.5, rounding), 0.0)
    found, vanished = {}, set()
    for slot in np.flatnonzero(lengths <= floor).tolist():
        name = variables.free[slot]
        lower = solution.u.copy()
        lower[slot] -= 1.0
        change = np.linalg.norm(objective(lower)[1][slot]) / lengths[slot] if lengths[slot] else 1.0
        if change < 0.7:
            found[slot] = (
                "at-bound",
                f"{name} ran to zero: it is too small to have any effect. "
                "It has no error, and the others' assume it zero.",
            )
            vanished.add(name)
        else:
            cause = "it is too large to have any effect" if change > 1.4 else "it has no effect on the fit"
            found[slot] = ("undetermined", f"{name} is undetermined: {cause}. Fix it, or remove its element.")
    return found, vanished


def _too_wide(objective: Objective, covariance: Real, state: State) -> Flags:
    variables = objective.variables
    limit = np.full(len(variables.names), np.inf)
    for slot, name in enumerate(variables.free):
        place, each = variables.places[slot], variables.parameters[name]
        wide = _MEANINGLESS * abs(state.values[place]) if variables.logarithmic[slot] else np.inf
        limit[place] = min(wide, _MEANINGLESS * (each.upper - each.lower))
    return np.asarray(~(np.sqrt(np.diag(covariance)) <= limit))


def _follow_ties(
    objective: Objective, slopes: Real, held: dict[int, tuple[str, str]], troubles: dict[str, tuple[str, str]]
) -> None:
    """A tied value has no error if one that it follows has none."""
    variables = objective.variables
    for name in variables.dependent:
        if variables.parameters[name].tie and name not in troubles:
            moved_by = np.flatnonzero(slopes[variables.index[name]]).tolist()
            if lacking := [variables.free[slot] for slot in moved_by if slot in held]:
                troubles[name] = ("undetermined", f"{name} has no error, as it is tied to {_listed(lacking)}.")


def _named(objective: Objective, flags: Flags) -> list[str]:
    return [objective.variables.names[place] for place in np.flatnonzero(flags)]


def _listed(names: list[str]) -> str:
    if len(names) > 5:
        names = [*names[:4], f"{len(names) - 4} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
