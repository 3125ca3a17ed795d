"""Elements that take sub-circuits: permittivities, mixtures and a crossover."""

from dataclasses import replace

import numpy as np

from immit.plugin import Complex, Quantity, element, exponent, ohms, seconds

_FRACTION = exponent(0.3, "volume fraction of the inclusions")


@element("Eps", inputs={"permittivity": "E"}, options={"level": ("E", "C")})
def dielectric(s: Complex, permittivity: Complex, cell: float, level: str = "E") -> Complex:
    """Dielectric: 1 / (s Cc permittivity).

    It reads the value of its sub-circuit as a complex permittivity, so Eps1(R1-HN1) is
    ε∞ + Δε / (1 + (s tau)^alpha)^beta. level=C reads it as a capacitance, and leaves out Cc.
    """
    return np.asarray(1 / (s * permittivity * (cell if level == "E" else 1.0)))


@dielectric.derivative
def _(s: Complex, z: Complex, permittivity: Complex, cell: float, level: str) -> Complex:
    return -z / permittivity


def _mixed(host: Complex | float, inclusion: Complex, fraction: float) -> Complex:
    """Maxwell Garnett's rule, for permittivities or admittances alike."""
    above = inclusion * (1 + 2 * fraction) + 2 * host * (1 - fraction)
    return host * (above / (inclusion * (1 - fraction) + host * (2 + fraction)))


@element("MG", f=_FRACTION, inputs={"host": "Z", "inclusion": "Z"})
def maxwell_garnett(s: Complex, f: float, host: Complex, inclusion: Complex) -> Complex:
    """Effective medium (Maxwell Garnett): 1 / (h (1 + 3 f (d - h) / (d + 2 h - f (d - h)))).

    h and d are the admittances of the two sub-circuits: the cell filled with the host, and with
    the matter of the spherical inclusions.
    """
    return 1 / _mixed(1 / host, 1 / inclusion, f)


@element(
    "EMA",
    R=ohms(about="the host's value"),
    A=Quantity(1e3, "Ω·s^-n", "the inclusions' value at 1 rad/s", ohm=1),
    f=_FRACTION,
    n=exponent(0.2),
)
def constant_loss_medium(s: Complex, R: float, A: float, f: float, n: float) -> Complex:
    """Effective medium with power-law inclusions: R (1 + 3 f (e - R) / (e + 2 R - f (e - R))), with e = A s^-n.

    It models nearly constant loss: write Eps1(EMA1), so that R and A are permittivities.
    """
    return _mixed(R, A * s**-n, f)


@element(
    "Cross",
    R=ohms(),
    tau=seconds(1e-6),
    tc=replace(seconds(1e-6, "crossover time"), fixed=True),
    inputs={"slow": "Z"},
)
def crossover(s: Complex, R: float, tau: float, tc: float, slow: Complex) -> Complex:
    """Coupling-model crossover: R / (1 + s tau) from ω = 1 / tc up, and its sub-circuit below that."""
    return np.where(s.imag >= 1 / tc, R / (1 + s * tau), slow)
