"""The value that a profile holds: an expression in the parameters, or its logarithm, as a function of the variables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from immit.data.arrays import Real
from immit.fitting.search.batch import Evaluator
from immit.model.expression import Expression


class Held(NamedTuple):
    """An expression, and whether it is followed in its logarithm. Its position is the one or the other."""

    expression: Expression
    logarithmic: bool


def positions(evaluator: Evaluator, held: Sequence[Held], u: Real) -> tuple[Real, Real]:
    """For each row of variables, the position of its own held value, and that one's gradient by the variables."""
    variables = evaluator.variables
    values, slopes = evaluator.expand(u)
    index, x, partials = variables.index, np.empty(len(u)), np.zeros(values.shape)
    for row, ((expression, _), own) in enumerate(zip(held, values.tolist(), strict=True)):
        x[row], by_name = expression.evaluate({name: own[index[name]] for name in expression.names})
        for name, partial in by_name.items():
            partials[row, index[name]] = partial
    # A fixed input may have no slope, as the root of zero has none, and that must not spoil the others.
    if variables.dependent:
        gradient = np.where(slopes != 0, partials[:, :, None] * slopes, 0.0).sum(axis=1)
    else:
        gradient = partials[:, variables.places] * slopes
    logarithmic = np.array([of.logarithmic for of in held])
    np.divide(gradient, x[:, None], out=gradient, where=logarithmic[:, None])
    return np.log(x, out=x, where=logarithmic), gradient
