"""Power laws and ladder networks."""

from math import inf

import numpy as np

from immit.builtin.elements.basic import admittance_coefficient
from immit.plugin import Complex, Quantity, element, exponent, farads, ohms


def _slope(default: float, about: str) -> Quantity:
    return Quantity(default, about=about, lower=-inf)


@element(
    "PL",
    a=Quantity(100.0, "Ω·s^m", "real part at 1 rad/s", ohm=1),
    m=_slope(-0.5, "slope of the real part"),
    b=Quantity(-100.0, "Ω·s^n", "imaginary part at 1 rad/s", lower=-inf, ohm=1),
    n=_slope(-0.5, "slope of the imaginary part"),
)
def power_law(s: Complex, a: float, m: float, b: float, n: float) -> Complex:
    """Two power laws: a ω^m + i b ω^n.

    The parts are independent, so it need not obey the Kramers-Kronig relations.
    """
    return np.asarray(a * s.imag**m + 1j * b * s.imag**n)


@element(
    "PLY",
    Q=admittance_coefficient("m"),
    m=exponent(0.6),
    b=Quantity(1e-8, "S·s^n", "added susceptance at 1 rad/s", ohm=-1, second="n"),
    n=Quantity(0.9, about="slope of the added susceptance", upper=2.0),
)
def power_law_admittance(s: Complex, Q: float, m: float, b: float, n: float) -> Complex:
    """CPE with a power-law susceptance: 1 / (Q s^m + i b ω^n)."""
    return np.asarray(1 / (Q * s**m + 1j * b * s.imag**n))


@element("PCPE", A=Quantity(1e4, "Ω·s^-n", "size at 1 rad/s", ohm=1), n=exponent(0.1, "0 for a constant"))
def parallel_constant_phase(s: Complex, A: float, n: float) -> Complex:
    """Constant-phase permittivity: A s^-n.

    Eps1(PCPE1) with a small n is nearly constant loss.
    """
    return A * s**-n


@parallel_constant_phase.derivative
def _(s: Complex, z: Complex, A: float, n: float) -> tuple[Complex, ...]:
    return s**-n, -z * np.log(s)


@element("SCPE", A=Quantity(1e5, "s^(n-1)", "permittivity at 1 rad/s"), n=exponent(0.8, "1 for a capacitor"))
def series_constant_phase(s: Complex, A: float, n: float, cell: float) -> Complex:
    """Constant-phase electrode, in units of the cell: 1 / (Cc A s^n)."""
    return s**-n / (cell * A)


@series_constant_phase.derivative
def _(s: Complex, z: Complex, A: float, n: float, cell: float) -> tuple[Complex, ...]:
    return -z / A, -z * np.log(s)


@element(
    "Ladder",
    R=ohms(about="resistance of one section"),
    C=farads(about="capacitance of one section"),
    u=Quantity(1.0, about="scale of the admittance", fixed=True),
    n=exponent(0.5, "0.5 for a true ladder"),
    options={"shunt": ("C", "R")},
)
def ladder(s: Complex, R: float, C: float, u: float, n: float, shunt: str = "C") -> Complex:
    """Infinite RC ladder: 2 / (u s C (1 + (1 + 4 / (s R C))^n)).

    shunt=R swaps the places of R and C: 2 R / (u (1 + (1 + 4 s R C)^n)).
    """
    across, along = (s * C, R) if shunt == "C" else (1 / R, 1 / (s * C))
    return np.asarray(2 / (u * across * (1 + (1 + 4 / (across * along)) ** n)))
