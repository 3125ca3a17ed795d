"""How an element or a weighting declares a parameter: its unit, range and physical kind."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from inspect import signature
from math import inf

from immit.data.errors import ImmitError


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
    _: KW_ONLY
    lower: float = 0.0
    upper: float = inf
    ohm: float = 0.0
    second: float | str = 0.0
    # Whether it is held at its value unless the user frees it, as a cutoff is.
    fixed: bool = False


def check_declaration(
    owner: str, function: Callable[..., object], parameters: Mapping[str, Quantity], others: Iterable[str] = ()
) -> None:
    """Catch a slip when an element or a weighting is declared, not in the middle of a fit."""
    for name, quantity in parameters.items():
        if not isinstance(quantity, Quantity):
            raise ImmitError(f"{name} of {owner} is no Quantity", "Declare it with ohms(), seconds() or the like.")
        if not quantity.lower <= quantity.default <= quantity.upper:
            raise ImmitError(
                f"the default of {name} in {owner} is outside its bounds",
                "Parameters are positive unless you give `lower`.",
            )
        if isinstance(quantity.second, str) and quantity.second not in parameters:
            raise ImmitError(f"`second` of {name} in {owner} names {quantity.second!r}, which is no parameter")
    try:
        signature(function).bind(None, **dict.fromkeys([*parameters, *others]))
    except TypeError as error:
        raise ImmitError(
            f"the function of {owner} does not fit its declaration: {error}", "Use the same names in both."
        ) from None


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
