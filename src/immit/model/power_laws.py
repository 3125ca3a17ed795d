"""Which elements are a power of s: resistors, capacitors, inductors, CPEs, Warburg elements, and any plugin's alike."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from immit.data.errors import ImmitError
from immit.model.tree import Model
from immit.plugin.element import Element
from immit.plugin.network import Part

# An element is tried at these frequencies, and with these sizes and exponents, which reach past those of any cell.
_OMEGA = np.geomspace(1e-7, 1e13, 21)
_TRIALS = ((3.0, 0.9), (1e-14, 0.4), (1e12, 0.05), (1e-4, 1.0))


class PowerLaw(NamedTuple):
    """z = factor · (size · s^exponent)^sign. The size is an argument's name, and the exponent one or a number."""

    factor: float
    sign: float
    size: str
    exponent: float | str


@lru_cache(maxsize=256)
def power_law(element: Element) -> PowerLaw | None:
    """The law that an element's dimensions suggest, if its own function bears it out."""
    if element.options or element.inputs or element.needs_cell or element.axis != "frequency" or not element.parameters:
        return None
    (name, size), *others = element.parameters.items()
    if abs(size.ohm) != 1 or [key for key, _ in others] != ([size.second] if isinstance(size.second, str) else []):
        return None
    s, model, factors = 1j * _OMEGA, Model(Part(element, element.name)), []
    for value, exponent in _TRIALS:
        power = exponent if isinstance(size.second, str) else size.second
        try:
            z = model.evaluate(s, np.array([value, exponent]))
        except ImmitError:
            return None
        factors.append(z / (value * s**power) ** size.ohm)
    factor = float(factors[0][0].real)
    if not (factor > 0 and np.abs(np.array(factors) / factor - 1).max() < 1e-12):
        return None
    return PowerLaw(factor, size.ohm, name, size.second)
