"""The errors of a global fit: those of the whole problem, and each spectrum's misfit carried into the common values."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from immit.data.arrays import Real
from immit.fitting.covariance import decompose, huber_variance
from immit.fitting.objective import Objective
from immit.fitting.realistic.widening import excess_of, robust_threshold
from immit.fitting.result import FitResult
from immit.fitting.solver import Solution
from immit.fitting.spread import Spread, Widened
from immit.fitting.summary import summarise
from immit.series.joint_solver import Standing, reduced_jacobian
from immit.series.members import Crew, Member


class _Linearised(NamedTuple):
    """One spectrum at the minimum. The Jacobians are those without any robust loss."""

    solution: Solution
    reduced: Real
    # The weighted residuals as far as they pull on the fit, and as they are.
    pulling: Real
    plain: Real


class _Misfit(NamedTuple):
    """A spectrum's errors beyond white noise, one column each, and how its values follow them and the common ones."""

    excess: Real
    by_own: Real
    by_common: Real


def joint_results(
    crew: Crew,
    standing: Standing,
    stage: str,
    dof: int,
    shared: Collection[str],
    contradicted: Callable[[Sequence[FitResult]], bool],
) -> tuple[FitResult, ...]:
    """Each spectrum's result, with what all the others know of the common variables as extra Jacobian rows."""
    first = crew.members[0]
    states = crew.each("errors", _linearised, list(zip(*standing[:3], strict=True)))
    pooled = sum(state.solution.cost for state in states) / dof
    if huber := first.objective.huber:
        pooled = huber_variance(np.concatenate([state.plain for state in states]), huber, dof)
    blocks = [state.reduced for state in states]
    others = map(np.vstack, zip(_known_before(blocks), _known_before(blocks[::-1])[::-1], strict=True))
    given = [(state.solution, known, stage, pooled) for state, known in zip(states, others, strict=True)]
    fits, misfits = zip(*crew.each("errors", _summarised, given), strict=True)
    disagree = contradicted(fits)
    if not all(misfits):
        return fits
    return _widened(fits, states, misfits, [name in shared for name in first.names], disagree)


def _linearised(member: Member, end: tuple[Real, str, int]) -> _Linearised:
    objective, (u, trouble, evaluations) = member.objective, end
    residuals, jacobian = objective(u)
    pulling = plain = residuals
    if objective.huber:
        pulling, jacobian = Objective(objective.project, objective.variables.parameters, objective.weights)(u)
        plain = objective.state(u).residuals[objective.target.fitted]
        pulling[: len(plain)] *= objective.huber / np.maximum(np.abs(plain), objective.huber)
    solution = Solution(u, float(residuals @ residuals), residuals, jacobian, evaluations, trouble)
    return _Linearised(solution, reduced_jacobian(member, u, pulling, jacobian), pulling, plain)


def _known_before(blocks: Sequence[Real]) -> list[Real]:
    """For each spectrum, a triangle with the same JᵀJ as the blocks of those before it."""
    known = [np.zeros((0, len(blocks[0])))]
    for block in blocks[:-1]:
        known.append(np.asarray(np.linalg.qr(np.vstack([known[-1], block.T]), mode="r")))
    return known


def _summarised(member: Member, given: tuple[Solution, Real, str, float]) -> tuple[FitResult, _Misfit | None]:
    objective, (solution, known, stage, pooled) = member.objective, given
    others = np.zeros((len(solution.u), len(known)))
    others[member.common] = known.T
    fit = summarise(objective, replace(solution, jacobian=np.hstack([solution.jacobian, others])), stage, pooled)
    fit = replace(fit, fingerprint=objective.project.fingerprint)
    if not fit.converged or objective.project.settings.uncertainty == "plain":
        return fit, None
    excess, variables, jacobian = np.zeros((fit.count, 1)), objective.variables, solution.jacobian
    if not fit.exact and fit.count > len(solution.u):
        held = _with_sigma_held(objective, solution.u) if objective.moving else (objective, solution.u, jacobian)
        excess = excess_of(*held, fit.residuals, robust_threshold(objective.project, fit)).errors
    own = decompose(jacobian[member.own])
    slopes = variables.matrix(variables.expand(solution.u)[1])[[variables.index[name] for name in fit.parameters]]
    gain = slopes[:, member.own] @ own.root @ own.basis.T
    by_common = slopes[:, member.common] - gain @ jacobian[member.common].T
    return fit, _Misfit(excess, gain[:, : fit.count] @ excess, by_common)


def _with_sigma_held(objective: Objective, u: Real) -> tuple[Objective, Real, Real]:
    """With its variables and Jacobian. The slope of a σ that moves carries the noise, which would pass for a misfit."""
    state, weights, own = objective.state(u), objective.weights, objective.project.weighting_names.values()
    parameters = {
        name: replace(parameter, value=float(value), free=parameter.free and name not in own)
        for (name, parameter), value in zip(objective.variables.parameters.items(), state.values, strict=True)
    }
    held = Objective(objective.project, parameters, replace(weights, frozen=state.sigma / weights.factor))
    u = held.variables.start()
    return held, u, held(u)[1]


def _widened(
    fits: Sequence[FitResult],
    states: Sequence[_Linearised],
    misfits: Sequence[_Misfit],
    shared: Sequence[bool],
    contradicted: bool,
) -> tuple[FitResult, ...]:
    """The fits with the misfit included. `shared` tells the shared parameters from the laws' constants.

    What a circuit lacks, it lacks in every spectrum, so a shared value gains nothing from their number. Where the
    data contradict what is common, the spectra's own scatter about it counts too (Liang and Zeger 1986).
    """
    root = decompose(np.hstack([state.reduced for state in states])).root
    moves = [
        root @ root.T @ state.reduced[:, : len(misfit.excess)] @ misfit.excess
        for state, misfit in zip(states, misfits, strict=True)
    ]
    common = sum(move @ move.T for move in moves)
    alike = sum(np.linalg.norm(move, axis=1) for move in moves)
    common = common + np.diag(np.maximum(alike**2 - np.diag(common), 0) * np.array(shared))
    if contradicted and len(fits) > 1:
        pulls = np.array([root @ root.T @ state.reduced @ state.pulling for state in states])
        common = common + pulls.T @ pulls * len(fits) / max(len(fits) - 2, 1)
    cause = "the spectra disagree on what they share" if contradicted else "the residuals follow a pattern"
    wider = []
    for fit, (_, by_own, by_common) in zip(fits, misfits, strict=True):
        covariance = fit.covariance + by_own @ by_own.T + by_common @ common @ by_common.T
        wider.append(fit.with_spread(Spread(Widened(covariance, cause)), "realistic"))
    return tuple(wider)
