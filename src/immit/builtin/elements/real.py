"""Real functions of time, temperature or a plain x. In a circuit string, '-' adds them."""

from math import inf

import numpy as np

from immit.plugin import Quantity, Real, element

# One electronvolt over Boltzmann's constant, to LEVM's digits.
KELVIN_PER_EV = 1.16044485e4
AMPLITUDE = Quantity(1.0, about="amplitude", ohm=1)
SCALE = Quantity(1.0, about="time constant, in the unit of x", second=1)
_ANY_AXIS = {"domain": ("x", "time", "temperature")}
_STRETCH = Quantity(0.6, about="1 for a plain exponential")
_ENERGY = Quantity(0.5, "eV", "activation energy")
_POWER = Quantity(0.0, about="exponent of the prefactor", lower=-inf, fixed=True)


def _coefficient(default: float, about: str) -> Quantity:
    return Quantity(default, about=about, lower=-inf)


def nonzero(x: Real) -> Real:
    """x with 1e-60 for zero, so that its negative powers and its logarithm are finite."""
    return np.where(x == 0, 1e-60, x)


@element("Const", a=Quantity(1.0, lower=-inf, ohm=1), axis="x", options=_ANY_AXIS)
def constant(x: Real, a: float, domain: str = "x") -> float:
    """Constant: a.

    domain names the axis.
    """
    return a


@element("Power", a=_coefficient(1.0, "value at x = 1"), n=_coefficient(1.0, "exponent"), axis="x", options=_ANY_AXIS)
def power(x: Real, a: float, n: float, domain: str = "x") -> Real:
    """Power law: a x^n.

    domain names the axis.
    """
    return a * nonzero(x) ** n


@element("Log", a=_coefficient(1.0, "slope against ln x"), axis="x", options=_ANY_AXIS)
def logarithm(x: Real, a: float, domain: str = "x") -> Real:
    """Logarithm: a ln(x).

    domain names the axis.
    """
    return np.asarray(a * np.log(nonzero(x)))


@element("Decay", a=AMPLITUDE, tau=SCALE, axis="x", options=_ANY_AXIS)
def decay(x: Real, a: float, tau: float, domain: str = "x") -> Real:
    """Exponential decay: a exp(-x / tau).

    domain names the axis.
    """
    return np.asarray(a * np.exp(-x / tau))


@decay.derivative
def _(x: Real, y: Real, a: float, tau: float, domain: str) -> tuple[Real, ...]:
    return np.exp(-x / tau), y * (x / tau) / tau


@element("Stretched", a=AMPLITUDE, tau=SCALE, beta=_STRETCH, axis="x", options=_ANY_AXIS)
def stretched(x: Real, a: float, tau: float, beta: float, domain: str = "x") -> Real:
    """Stretched exponential: a exp(-(x / tau)^beta).

    domain names the axis.
    """
    return np.asarray(a * np.exp(-((nonzero(x) / tau) ** beta)))


@element("Weibull", a=AMPLITUDE, tau=SCALE, beta=_STRETCH, axis="x", options=_ANY_AXIS)
def stretched_current(x: Real, a: float, tau: float, beta: float, domain: str = "x") -> Real:
    """Current of a stretched exponential: a (beta / tau) (x / tau)^(beta - 1) exp(-(x / tau)^beta).

    domain names the axis.
    """
    log = beta * np.log(nonzero(x) / tau)
    return np.asarray(a * beta / nonzero(x) * np.exp(log - np.exp(log)))


@element(
    "VFT",
    A=Quantity(1e-6, about="prefactor"),
    E=_ENERGY,
    T0=Quantity(0.0, "K", "Vogel temperature; 0 for Arrhenius", lower=-inf, fixed=True),
    n=_POWER,
    axis="temperature",
    options={"inverse": (False, True)},
)
def vogel_fulcher(x: Real, A: float, E: float, T0: float, n: float, inverse: bool = False) -> Real:
    """Arrhenius and Vogel-Fulcher-Tammann laws: A T^n exp(E / (k (T - T0))).

    That is a resistivity or a relaxation time. inverse=true gives its reciprocal, for a conductivity.
    """
    sign = -1 if inverse else 1
    return np.asarray(A**sign * np.exp(sign * (n * np.log(x) + KELVIN_PER_EV * E / (x - T0))))


@element(
    "Barriers",
    A=Quantity(1e-6, about="prefactor"),
    E=_ENERGY,
    n=Quantity(1.0, about=_POWER.about, lower=-inf, fixed=True),
    axis="temperature",
    options={"inverse": (False, True)},
)
def barriers(x: Real, A: float, E: float, n: float, inverse: bool = False) -> Real:
    """Activation over barriers spread evenly from 0 to E: A e^-n (exp(e) - 1), with e = E / (k T).

    That is a resistivity or a relaxation time. inverse=true gives its reciprocal, for a conductivity.
    """
    reduced = KELVIN_PER_EV * E / x
    return np.asarray((A * reduced**-n * np.expm1(reduced)) ** (-1 if inverse else 1))
