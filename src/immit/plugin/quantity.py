"""How an element or a weighting declares a parameter: its unit, range and physical kind."""

from dataclasses import dataclass
from math import inf


@dataclass(frozen=True)
class Quantity:
    """The declaration of one parameter.

    `ohm` and `second` are the powers of its dimension: a capacitance is Ω⁻¹·s, so -1 and 1. They
    let immit find start values from the spectrum's scales. `second` may name another parameter
    of the same element, as the Q of a CPE names its n.
    """

    default: float
    unit: str = ""
    about: str = ""
    lower: float = 0.0
    upper: float = inf
    ohm: float = 0.0
    second: float | str = 0.0
    # Whether it is held at its value unless the user frees it, as a cutoff is.
    fixed: bool = False


def ohms(default: float = 100.0, about: str = "") -> Quantity:
    """A resistance."""
    return Quantity(default, "Ω", about, ohm=1)


def farads(default: float = 1e-6, about: str = "") -> Quantity:
    """A capacitance."""
    return Quantity(default, "F", about, ohm=-1, second=1)


def henries(default: float = 1e-6, about: str = "") -> Quantity:
    """An inductance."""
    return Quantity(default, "H", about, ohm=1, second=1)


def seconds(default: float = 1e-3, about: str = "") -> Quantity:
    """A time constant."""
    return Quantity(default, "s", about, second=1)


def exponent(default: float = 0.8, about: str = "") -> Quantity:
    """An exponent or a fraction, from 0 to 1."""
    return Quantity(default, "", about, upper=1.0)
