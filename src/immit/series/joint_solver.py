"""The minimisation behind a global fit.

The Jacobian is sparse: a spectrum's own parameters touch its own rows alone. Each spectrum's block
is solved and eliminated by itself (variable projection: Golub and Pereyra 1973),
so cost grows in proportion to their number, and workers can share them.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from immit.data.arrays import Real
from immit.data.errors import FitError
from immit.fitting.solver import NoFiniteStart, Search, least_squares, pressed
from immit.series.members import Crew, Member

# A spectrum is solved more finely than the whole, or its noise would hide the slope of the common variables.
_OWN_TOLERANCE, _TOLERANCE, _EVALUATIONS = 1e-12, 1e-9, 300


class Standing(NamedTuple):
    """How far a minimisation has come: each spectrum's variables, and any reason why they are at no minimum."""

    u: list[Real]
    troubles: list[str]
    evaluations: list[int]
    is_final: bool = False


class _Settled(NamedTuple):
    u: Real
    trouble: str
    evaluations: int
    residuals: Real
    reduced: Real


def reduced_jacobian(member: Member, u: Real, residuals: Real, jacobian: Real) -> Real:
    """The Jacobian by the common variables, less what the spectrum's own can make up for."""
    variables, own = member.objective.variables, jacobian[member.own]
    pinned = pressed(u[member.own], own @ residuals, variables.lower[member.own], variables.upper[member.own])
    lengths = np.linalg.norm(own, axis=1)
    movable = ~pinned & (lengths > 1e-4 * math.sqrt(residuals @ residuals / len(residuals)))
    basis, by_common = (own[movable] / lengths[movable, None]).T, jacobian[member.common].T
    return np.asarray(by_common - basis @ np.linalg.lstsq(basis, by_common, rcond=1e-9)[0]).T


def _settled(member: Member, start: Real) -> _Settled | None:
    """The spectrum's best fit at the common variables of `start`. None if it gives no number there."""
    variables, u = member.objective.variables, start.copy()

    def own_only(own: Real) -> tuple[Real, Real]:
        u[member.own] = own
        residuals, jacobian = member.objective(u)
        return residuals, jacobian[member.own]

    search = Search(own_only, variables.lower[member.own], variables.upper[member.own])
    try:
        inner = least_squares(search, u[member.own], _OWN_TOLERANCE)
    except NoFiniteStart:
        return None
    u[member.own] = inner.u
    reduced = reduced_jacobian(member, u, *member.objective(u))
    return _Settled(u, inner.trouble, inner.evaluations, inner.residuals, reduced)


def solve(crew: Crew, start: Standing, keep: Callable[[Standing], None]) -> Standing:
    """Minimise from the start. `keep` is told of each gain on the way."""
    members, best, least = crew.members, start, math.inf
    first = members[0]
    rows = sum(member.rows for member in members)

    def joint(common: Real) -> tuple[Real, Real]:
        nonlocal best, least
        starts = [u.copy() for u in best.u]
        for member, u in zip(members, starts, strict=True):
            u[member.common] = common
        ends = [end for end in crew.each(f"step {search.evaluations}", _settled, starts) if end]
        if len(ends) < len(members):
            return np.full(rows, np.nan), np.zeros((len(common), rows))
        residuals = np.concatenate([end.residuals for end in ends])
        if (cost := float(residuals @ residuals)) < least:
            least = cost
            best = Standing([of.u for of in ends], [of.trouble for of in ends], [of.evaluations for of in ends])
            keep(best)
        return residuals, np.hstack([end.reduced for end in ends])

    variables = first.objective.variables
    search = Search(joint, variables.lower[first.common], variables.upper[first.common])
    try:
        trouble = least_squares(search, start.u[0][first.common], _TOLERANCE, _EVALUATIONS).trouble
    except NoFiniteStart:
        raise FitError("the model gives NaN or infinity at the start of the global fit", "Check the laws.") from None
    return best._replace(troubles=[trouble or own for own in best.troubles], is_final=True)
