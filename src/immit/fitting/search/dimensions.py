"""The dimensions of an element's parameters, where it declares none, from how its value scales."""

import math

import numpy as np

from immit.data.errors import FitError
from immit.model.notation import element_of
from immit.model.tree import Model
from immit.plugin.network import Part

_STEP = 1e-6


def inferred_dimensions(part: Part, cell: float) -> dict[str, tuple[float, float]]:
    """The powers of Ω and of s for each unbounded parameter. Empty if any are declared, or none fit.

    They are the powers by which the parameters must grow to scale the value, or to shift the curve in time.
    """
    if part.children or any(each.ohm or each.second for each in element_of(part).parameters.values()):
        return {}
    model = Model(part)
    quantities = [each.quantity for each in model.declared.values()]
    places = [place for place, each in enumerate(quantities) if each.upper == math.inf and each.default > 0]
    if not places or model.axis == "temperature":
        return {}
    values = np.array([each.default for each in quantities])
    x, sign = (1j * np.logspace(-6, 8, 29), 1) if model.axis == "frequency" else (np.logspace(-4, 2, 29), -1)
    try:
        z, jacobian = model.differentiate(x, values, cell, frozenset(places))
        by_time = sign * (model.evaluate(x * (1 + _STEP), values, cell) / z - 1) / _STEP
    except FitError:
        return {}
    columns = np.column_stack([(jacobian[places] * values[places, None] / z).T, np.ones(len(x)), by_time])
    columns = columns[np.isfinite(columns).all(axis=1)]
    slopes, goals = np.split(np.vstack([columns.real, columns.imag]), [len(places)], axis=1)
    powers = np.linalg.lstsq(slopes, goals, rcond=1e-6)[0]
    if not len(columns) or np.linalg.norm(slopes @ powers - goals) > 0.01 * np.linalg.norm(goals):
        return {}
    return {model.names[place]: (ohm, second) for place, (ohm, second) in zip(places, powers.tolist(), strict=True)}
