"""From a fit to its realistic covariance: the plain one, plus what the misfit adds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from immit.data.arrays import Real
from immit.data.errors import ImmitError
from immit.fitting.covariance import decompose
from immit.fitting.objective import Objective, State
from immit.fitting.problem import Problem
from immit.fitting.realistic.error_model import absorbed
from immit.fitting.realistic.missing_parts import missing_parts
from immit.fitting.result import FitResult
from immit.fitting.spread import Widened
from immit.fitting.target import Target
from immit.fitting.weights import Weights

# A part of which the fit leaves less than this share is one that the circuit has.
_PRESENT = 1e-5
# Errors in proportion to |Z| are tried as well where they differ from the weighting's by this factor.
_OTHER_WEIGHTS = 1.5
# Where a part of the curve passes through zero, a σ from it would too.
_MOST_SMOOTHING = 3.0


@dataclass(frozen=True, eq=False)
class Excess:
    """The weighted data's errors beyond white noise, as far as they move the fit."""

    # One row for each fitted value, in the order of the weighted residuals; one column for each independent
    # error of unit size. Their covariance is `errors @ errors.T`.
    errors: Real
    # Why there are any, as a clause.
    cause: str


def widen(project: Problem, result: FitResult) -> Widened:
    """The covariance of `result.parameters` with the misfit included."""
    if result.exact or not any(result.sd.values()):
        return Widened(result.covariance)
    objective = held_objective(project, result)
    variables = objective.variables
    u = variables.start()
    jacobian = objective(u)[1]
    excess = excess_of(objective, u, jacobian, result.residuals, robust_threshold(project, result))
    if not excess.cause:
        return Widened(result.covariance)
    slopes = variables.matrix(variables.expand(u)[1])[[variables.index[name] for name in result.parameters]]
    linear = decompose(jacobian)
    moves = slopes @ linear.root @ (linear.basis[: len(excess.errors)].T @ excess.errors)
    return Widened(result.covariance + moves @ moves.T, excess.cause)


def held_objective(project: Problem, result: FitResult) -> Objective:
    """The fit's objective at its end: with its last σ, and the values that have no effect or are at a bound held."""
    parameters = dict(project.parameters)
    for name, estimate in result.parameters.items():
        moves = name in project.model.declared and estimate.status != "at-bound" and estimate.above is None
        parameters[name] = replace(parameters[name], value=estimate.value, free=estimate.free and moves)
    weights = Weights.of(Target(project.data, project.settings, project.masked), project.weighting)
    sigma = np.nan_to_num(result.sigma, nan=1.0).ravel()
    return Objective(project, parameters, replace(weights, frozen=sigma / weights.factor))


def robust_threshold(project: Problem, result: FitResult) -> float:
    """The size past which a residual pulled on the fit no further."""
    if project.settings.robust and result.stage.endswith(("robust", "function weighting", "reweighting")):
        return project.settings.robust * float(np.nanmedian(np.abs(result.residuals))) / 0.6745
    return np.inf


def excess_of(objective: Objective, u: Real, jacobian: Real, residuals: Real, threshold: float = np.inf) -> Excess:
    """For a fit that ended at u, with `residuals` as a result holds them. The Jacobian has one row a variable."""
    target, state = objective.target, objective.state(u)
    with np.errstate(all="ignore"):
        smoothing = _smoothing(objective, state)[target.fitted]
        sigma = state.sigma[target.fitted] * smoothing
        names, parts = _parts(objective, dict(zip(objective.variables.names, state.values, strict=True)))
        envelope = target.relative_errors(state.model)[target.fitted] / sigma
    usable = envelope.min() > 0 and _OTHER_WEIGHTS < envelope.max() / envelope.min() < np.inf
    return excess_errors(
        jacobian[:, : target.count] / smoothing,
        np.clip(residuals.ravel()[target.fitted], -threshold, threshold) / smoothing,
        target.data.frequency,
        list(zip(names, parts / sigma, strict=True)),
        envelope if usable else None,
    )


def _smoothing(objective: Objective, state: State) -> Real:
    """The factor that turns a σ from the data into one from the curve.

    A σ from the data carries each point's noise into the Jacobian. The error model would take that for a sharp feature
    by which the values can be told, and a single stray point would widen the errors a hundredfold.
    """
    weights, values = (
        Weights.of(objective.target, objective.project.weighting),
        objective.weighting_values(state.values),
    )
    factor = replace(weights, from_model=True).sigma(state.model, values) / weights.sigma(state.model, values)
    return np.clip(np.nan_to_num(factor, nan=1.0), 1 / _MOST_SMOOTHING, _MOST_SMOOTHING)


def _parts(objective: Objective, values: Mapping[str, float]) -> tuple[list[str], Real]:
    """The parts that the circuit may lack, as changes to the fitted columns."""
    target, model = objective.target, objective.model
    try:
        names, changes = missing_parts(model, values, target.x, target.cell)
    except ImmitError:
        # A plugin's element need not have a value outside the measured range.
        return [], np.zeros((0, target.count))
    z = model.evaluate(target.x, [np.float64(values[name]) for name in model.names], target.cell)
    return names, target.compare(z, changes.astype(complex))[1][:, target.fitted]


def excess_errors(
    jacobian: Real,
    residuals: Real,
    frequency: Real,
    parts: Sequence[tuple[str, Real]] = (),
    envelope: Real | None = None,
) -> Excess:
    """The same for any least-squares fit, from its weighted Jacobian (one row a variable) and residuals.

    Each frequency has one value, or two side by side. `parts` are what the model may lack, by name, as weighted
    changes; `envelope` is another rule for the size of the errors, over σ. With the gain G = (JJᵀ)⁻¹J, the values'
    covariance is σF²·GGᵀ + (G·errors)(G·errors)ᵀ.
    """
    basis, order = decompose(jacobian).basis, np.argsort(frequency, kind="stable")
    changes = np.array([change for _, change in parts]).reshape(-1, len(residuals))
    with np.errstate(all="ignore"):
        size = np.einsum("ij,ij->i", changes, changes)
        lacking = np.flatnonzero(size - np.sum((changes @ basis) ** 2, axis=1) > _PRESENT**2 * size)

    def by_point(rows: Real) -> Real:
        return rows.reshape(len(order), len(residuals) // len(order), *rows.shape[1:])[order]

    inferred = absorbed(
        by_point(basis), by_point(residuals), by_point(changes[lacking].T),
        None if envelope is None else by_point(envelope),
    )  # fmt: skip
    sizes, directions = np.linalg.eigh(inferred.excess)
    if not inferred.excess.any():
        cause = ""
    elif inferred.scaled:
        cause = "the scatter is in proportion to the values, which the weighting does not assume"
    elif inferred.part is not None:
        cause = f"the residuals hint at {parts[lacking[inferred.part]][0]}"
    else:
        cause = "the residuals follow a pattern"
    return Excess(basis @ (directions * np.sqrt(np.maximum(sizes, 0))), cause)
