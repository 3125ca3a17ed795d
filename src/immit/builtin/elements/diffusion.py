"""Warburg and Gerischer elements, and porous electrodes."""

from math import inf

import numpy as np

from immit.builtin.elements.basic import admittance_coefficient
from immit.plugin import Complex, Quantity, coth, csch, element, exponent, ohms, seconds, tanh
from immit.plugin.maths import xcoth, xcoth_slope

_ADMITTANCE = Quantity(1e-2, "S·s^0.5", "admittance of the Warburg line at 1 rad/s", ohm=-1, second=0.5)
_ROOT_TIME = Quantity(1.0, "s^0.5", "thickness over the root of the diffusion coefficient", second=0.5)
_DIFFUSION_TIME = seconds(1.0, "thickness squared over the diffusion coefficient")


def _tanh_slope(q: Complex) -> Complex:
    """d ln tanh q / d ln q, which is 2q / sinh 2q. For coth it is the negative."""
    return np.asarray(2 * q * csch(2 * q))


@element("W", sigma=Quantity(100.0, "Ω·s^-0.5", "Warburg coefficient", ohm=1, second=-0.5))
def warburg(s: Complex, sigma: float) -> Complex:
    """Semi-infinite diffusion (Warburg): sigma (1 - i) / sqrt(ω).

    Its value is the Warburg coefficient, in every notation. Boukamp's programs, pyimpspec and most
    instruments' software give W by its admittance Y0 instead: sigma = 1 / (sqrt(2) Y0).
    """
    return sigma * np.sqrt(2 / s)


@warburg.derivative
def _(s: Complex, z: Complex, sigma: float) -> Complex:
    return np.sqrt(2 / s)


warburg.acts_as("diffusion")


@element("Wo", R=ohms(), tau=_DIFFUSION_TIME)
def warburg_open(s: Complex, R: float, tau: float) -> Complex:
    """Finite diffusion to a blocking (open) end: R coth(q) / q, with q = sqrt(s tau)."""
    square = s * tau
    # In this form the real part, R/3 at low frequency, does not drown in the imaginary one.
    return xcoth(square) / square * R


@warburg_open.derivative
def _(s: Complex, z: Complex, R: float, tau: float) -> tuple[Complex, ...]:
    by_r = z / R
    q_coth = by_r * s * tau
    # The second term is R / sinh²(q). Where the far end is out of sight, only rounding would be left of it.
    return by_r, (z + (z * q_coth - R) * (q_coth.real < 25)) * (-0.5 / tau)


warburg_open.acts_as("diffusion", tau="tau")
warburg_open.becomes("W", "tau", inf, sigma="R/sqrt(2*tau)")
warburg_open.becomes("W", "R", inf, sigma="R/sqrt(2*tau)")
warburg_open.becomes("C", "tau", 0, C="tau/R")
warburg_open.becomes("C", "R", 0, C="tau/R")


@element("Ws", R=ohms(), tau=_DIFFUSION_TIME)
def warburg_short(s: Complex, R: float, tau: float) -> Complex:
    """Finite diffusion to an absorbing (short) end: R tanh(q) / q, with q = sqrt(s tau)."""
    return R / xcoth(s * tau)


@warburg_short.derivative
def _(s: Complex, z: Complex, R: float, tau: float) -> tuple[Complex, ...]:
    return 1 / xcoth(s * tau), z * xcoth_slope(s * tau) * (-1 / tau)


warburg_short.acts_as("diffusion", tau="tau")
warburg_short.becomes("W", "tau", inf, sigma="R/sqrt(2*tau)")
warburg_short.becomes("W", "R", inf, sigma="R/sqrt(2*tau)")
warburg_short.becomes("R", "tau", 0)


@element("Ds", Y0=_ADMITTANCE, B=_ROOT_TIME)
def diffusion_short(s: Complex, Y0: float, B: float) -> Complex:
    """Ws as ZfitGUI (G2) and Boukamp (O) write it: tanh(B sqrt(s)) / (Y0 sqrt(s))."""
    return tanh(B * np.sqrt(s)) / (Y0 * np.sqrt(s))


@diffusion_short.derivative
def _(s: Complex, z: Complex, Y0: float, B: float) -> tuple[Complex, ...]:
    return -z / Y0, z * _tanh_slope(B * np.sqrt(s)) / B


diffusion_short.acts_as("diffusion", tau="B^2")
diffusion_short.becomes("W", "B", inf, sigma="1/(sqrt(2)*Y0)")
diffusion_short.becomes("R", "B", 0, R="B/Y0")


@element("Do", Y0=_ADMITTANCE, B=_ROOT_TIME)
def diffusion_open(s: Complex, Y0: float, B: float) -> Complex:
    """Wo as ZfitGUI (H2) and Boukamp (T) write it: coth(B sqrt(s)) / (Y0 sqrt(s))."""
    return coth(B * np.sqrt(s)) / (Y0 * np.sqrt(s))


@diffusion_open.derivative
def _(s: Complex, z: Complex, Y0: float, B: float) -> tuple[Complex, ...]:
    return -z / Y0, -z * _tanh_slope(B * np.sqrt(s)) / B


diffusion_open.acts_as("diffusion", tau="B^2")
diffusion_open.becomes("W", "B", inf, sigma="1/(sqrt(2)*Y0)")
diffusion_open.becomes("C", "B", 0, C="Y0*B")


@element("G", R=ohms(), tau=seconds(about="one over the reaction's rate constant"))
def gerischer(s: Complex, R: float, tau: float) -> Complex:
    """Diffusion with a reaction (Gerischer): R / sqrt(1 + s tau).

    Its values are R and tau, in every notation. Boukamp's programs and pyimpspec write it as
    1 / (Y0 sqrt(k + s)) instead: R = 1 / (Y0 sqrt(k)) and tau = 1 / k.
    """
    return R / np.sqrt(1 + s * tau)


@gerischer.derivative
def _(s: Complex, z: Complex, R: float, tau: float) -> tuple[Complex, ...]:
    return 1 / np.sqrt(1 + s * tau), -0.5 * z * s / (1 + s * tau)


gerischer.acts_as("relaxation", resistance="R", tau="tau")
gerischer.becomes("W", "tau", inf, sigma="R/sqrt(2*tau)")
gerischer.becomes("W", "R", inf, sigma="R/sqrt(2*tau)")
gerischer.becomes("R", "tau", 0)


@element("Gs", R=ohms(), tau=seconds(), phi=Quantity(1.0, about="thickness over the reaction-diffusion length"))
def gerischer_finite(s: Complex, R: float, tau: float, phi: float) -> Complex:
    """Finite Gerischer element: R coth(phi q) / q, with q = sqrt(1 + s tau)."""
    q = np.sqrt(1 + s * tau)
    return R * coth(phi * q) / q


@gerischer_finite.derivative
def _(s: Complex, z: Complex, R: float, tau: float, phi: float) -> tuple[Complex, ...]:
    q = np.sqrt(1 + s * tau)
    slope = _tanh_slope(phi * q)
    return coth(phi * q) / q, -0.5 * z * (1 + slope) * s / q**2, -z * slope / phi


gerischer_finite.acts_as("relaxation", resistance="R/tanh(phi)", tau="tau")
gerischer_finite.becomes("G", "phi", inf)


@element("TLMQ", R=ohms(about="ionic resistance of the pores"), Q=admittance_coefficient("n"), n=exponent(0.9))
def blocking_pores(s: Complex, R: float, Q: float, n: float) -> Complex:
    """Porous electrode with a constant-phase wall: R coth(q) / q, with q = sqrt(R Q s^n)."""
    wall = Q * s**n
    return xcoth(R * wall) / wall


@blocking_pores.derivative
def _(s: Complex, z: Complex, R: float, Q: float, n: float) -> tuple[Complex, ...]:
    by_log_r = z * xcoth_slope(R * Q * s**n)
    return by_log_r / R, (by_log_r - z) / Q, (by_log_r - z) * np.log(s)


blocking_pores.acts_as("diffusion", tau="(R*Q)^(1/n)")
blocking_pores.becomes("Wo", "n", 1, tau="R*Q")
blocking_pores.becomes("CPE", "R", 0)


@element(
    "T",
    A=ohms(about="(R1² + R2²)/(R1 + R2) of the two rails"),
    B=ohms(about="2 R1 R2/(R1 + R2) of the two rails"),
    a=Quantity(1.0, about="rail resistance over charge-transfer resistance"),
    b=seconds(about="rail resistance times interface capacitance"),
)
def porous_electrode(s: Complex, A: float, B: float, a: float, b: float) -> Complex:
    """Macrohomogeneous porous electrode (Paasch): (A coth(q) + B / sinh(q)) / q, with q = sqrt(a + s b).

    This is the T of impedance.py. It leaves out the series term B / 2 of Paasch's model, so a resistor in
    series with it comes out larger by B / 2. TLL1(R1,R2,p(R3,C1)) is the whole model.
    """
    q = np.sqrt(a + s * b)
    return (A * coth(q) + B * csch(q)) / q


@porous_electrode.derivative
def _(s: Complex, z: Complex, A: float, B: float, a: float, b: float) -> tuple[Complex, ...]:
    q = np.sqrt(a + s * b)
    by_a = -(csch(q) * (A * csch(q) + B * coth(q)) + z) / (2 * q**2)
    return coth(q) / q, csch(q) / q, by_a, by_a * s
