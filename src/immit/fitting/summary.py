"""Turns where the minimiser stopped into a result, with a plain word on all that is wrong with it."""

import math
from dataclasses import replace

import numpy as np

from immit.data.arrays import Real
from immit.data.levels import from_columns
from immit.data.numbers import Measured
from immit.fitting.advice import AMOUNTS_TO, PATTERN
from immit.fitting.bad_points import bad_points
from immit.fitting.covariance import assess
from immit.fitting.doubts import STRONG_CORRELATION, is_telling
from immit.fitting.limits import run_offs
from immit.fitting.objective import Objective
from immit.fitting.origin import tied_to
from immit.fitting.result import POOR_MISFIT, Estimate, FitResult
from immit.fitting.simpler import simpler_circuit
from immit.fitting.solver import Solution


def summarise(objective: Objective, solution: Solution, stage: str = "main", pooled: float | None = None) -> FitResult:
    """The result of one stage. `pooled` stands in for σF² where the spectrum is one of a global fit."""
    project, target, variables = objective.project, objective.target, objective.variables
    state = objective.state(solution.u)
    dof = target.count - len(variables.free)
    with np.errstate(all="ignore"):
        uncertainty = assess(objective, solution, state, dof, pooled)
    exhausted = dof <= 0 and pooled is None
    covariance, warnings = uncertainty.covariance, list(project.model.notes)
    if solution.trouble:
        warnings.append(
            f"The fit did not converge: {solution.trouble}. The values are where it stopped, and have no errors. "
            "Refit from them, try other start values, or simplify the circuit."
        )
    elif exhausted:
        warnings.append("There are as many free parameters as values, so no error can be estimated.")
    if solution.trouble or exhausted:
        covariance = np.full_like(covariance, np.nan)

    estimates = {}
    deviations = np.sqrt(np.diag(covariance)).tolist()
    for (name, each), value, sd in zip(variables.parameters.items(), state.values.tolist(), deviations, strict=True):
        # The weighting's parameters are settings, unless they are fitted.
        if name in project.model.declared or each.free or each.tie:
            status = uncertainty.troubles.get(name, ("tied" if each.tie else "free" if each.free else "fixed",))[0]
            known = math.isfinite(sd) and (sd > 0 or each.varies)
            estimates[name] = Estimate(value, sd if known else None, each.varies, status, each.unit, each.role)
    places = [variables.index[name] for name in estimates]
    covariance = covariance[np.ix_(places, places)]
    remarks = len(warnings)
    warnings += _weak(estimates, covariance)
    warnings += [
        f"{name} is tied, and comes out at {estimates[name].value:g}, outside its bounds."
        for name, each in variables.parameters.items()
        if each.tie and not each.lower <= estimates[name].value <= each.upper
    ]

    relative = [each.relative_sd for name, each in estimates.items() if each.free and name in project.model.declared]
    finite = [share for share in relative if share is not None and math.isfinite(share)]
    complete = bool(finite) and len(finite) == len(relative)
    fitted = state.residuals[target.fitted]
    result = FitResult(
        name=project.data.name,
        circuit=project.circuit,
        converged=not solution.trouble,
        S=float(fitted @ fitted),
        dof=dof,
        parameters=estimates,
        covariance=covariance,
        pdav=sum(finite) / len(finite) if complete else None,
        pdrms=math.hypot(*finite) / math.sqrt(len(finite)) if complete else None,
        warnings=tuple(warnings),
        points=target.points,
        data=target.data,
        curve=target.data.replace(values=from_columns(state.model.reshape(-1, 2), target.form), errors=None, notes=()),
        residuals=_fitted_only(state.residuals, target.fitted),
        sigma=_fitted_only(state.sigma, target.fitted),
        evaluations=solution.evaluations,
        stage=stage,
    )
    troubles = {name: sentence for name, (_, sentence) in uncertainty.troubles.items()}
    remedies = []
    if troubles and result.converged and not exhausted:
        with np.errstate(all="ignore"):
            estimates |= _run_off(objective, solution, result, uncertainty.vanished)
        for name, estimate in estimates.items():
            if estimate.above is not None:
                limit = Measured(estimate.value, unit=estimate.unit, above=estimate.above)
                troubles[name] = f"{name} ran off upward: the data show only that it is {limit}."
        if simpler := simpler_circuit(project, estimates):
            remedies.append(simpler)
            troubles[""] = f"{AMOUNTS_TO} {simpler.circuit}: fit that."
    warnings[remarks:remarks] = troubles.values()
    if result.converged and not stage.endswith("robust") and (bad := bad_points(result)):
        warnings.append(bad.warning)
        remedies.insert(0, bad.remedy)
    if result.converged and result.misfit_percent > POOR_MISFIT and result.patterned:
        warnings.append(PATTERN)
    return tied_to(project, result, parameters=estimates, warnings=tuple(warnings), remedies=tuple(remedies))


def _run_off(objective: Objective, solution: Solution, result: FitResult, vanished: set[str]) -> dict[str, Estimate]:
    """The estimates of the values that ran to zero, or off upward."""
    model, target, estimates = objective.model, objective.target, result.parameters
    lost = [name for name in model.names if estimates[name].status == "undetermined"]
    limits = run_offs(objective, solution, lost, result.resolution.noticeable) if lost else {}
    changed = {name: replace(estimates[name], value=of.stand_in, above=of.limit) for name, of in limits.items()}
    values = [np.float64(estimates[name].value) for name in model.names]
    for place, name in enumerate(model.names):
        if name in vanished and objective.variables.parameters[name].lower == 0:
            zeroed = [*values[:place], np.float64(0.0), *values[place + 1 :]]
            before, after = (model.evaluate(target.x, of, target.cell) for of in (values, zeroed))
            # A formula such as tanh(x)/x has no value at zero itself.
            if np.allclose(after, before, rtol=1e-3 * result.misfit + 1e-12, atol=0):
                values, changed[name] = zeroed, replace(estimates[name], value=0.0)
    return changed


def _fitted_only(vector: Real, fitted: slice) -> Real:
    kept = np.full(len(vector), np.nan)
    kept[fitted] = vector[fitted]
    return kept.reshape(-1, 2)


def _weak(estimates: dict[str, Estimate], covariance: Real) -> list[str]:
    """Sentences on the errors that exist but should not be taken at face value."""
    known = [(i, name, each, each.sd) for i, (name, each) in enumerate(estimates.items()) if each.free and each.sd]
    sentences = [
        f"{name} is poorly determined: its error is larger than its value. Fix it, or do without its part."
        for _, name, each, sd in known
        if sd > abs(each.value)
    ]
    pairs = [
        f"{first} with {second}"
        for place, (i, first, _, a) in enumerate(known)
        for j, second, _, b in known[place + 1 :]
        if abs(covariance[i, j]) > STRONG_CORRELATION * a * b and is_telling(estimates, first, second)
    ]
    if pairs:
        more = f" and {len(pairs) - 4} more pairs" if len(pairs) > 4 else ""
        sentences.append(
            f"Correlated above {STRONG_CORRELATION}: {', '.join(pairs[:4])}{more}. "
            "Fix one of each pair, or measure over a wider range."
        )
    return sentences
