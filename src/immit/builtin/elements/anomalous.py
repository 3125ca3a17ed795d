"""Anomalous diffusion, and diffusion to a reacting end."""

import numpy as np

from immit.builtin.elements.relaxation import HIGH_FREQUENCY_PERMITTIVITY
from immit.plugin import Complex, Quantity, element, exponent, ohms, seconds
from immit.plugin.maths import xcoth_minus_one

_DIFFUSION_TIME = seconds(1.0, "thickness squared over the diffusion coefficient")
_RATE = Quantity(1.0, about="rate constant at the far end, times thickness over the diffusion coefficient")


@element(
    "GFW",
    R=ohms(),
    tau=_DIFFUSION_TIME,
    phi=exponent(0.9, "1 for ordinary diffusion"),
    options={"end": ("short", "open")},
)
def generalised_warburg(s: Complex, R: float, tau: float, phi: float, end: str = "short") -> Complex:
    """Generalised finite Warburg: R tanh(q) / q, with q = (s tau)^(phi / 2).

    end=open has coth in place of tanh, for a blocking end.
    """
    square = (s * tau) ** phi
    xcoth = 1 + xcoth_minus_one(np.sqrt(square))
    return np.asarray(R / xcoth if end == "short" else R * xcoth / square)


@element("GD", R=ohms(), tau=_DIFFUSION_TIME, P=_RATE)
def general_diffusion(s: Complex, R: float, tau: float, P: float) -> Complex:
    """General diffusion: R (1 + P tanh(q) / q) / (P + q tanh(q)), with q = sqrt(s tau).

    P = 0 gives Wo, and a large P gives Ws.
    """
    xcoth = 1 + xcoth_minus_one(np.sqrt(s * tau))
    return np.asarray(R * (xcoth + P) / (P * xcoth + s * tau))


@element("GDb", eps=HIGH_FREQUENCY_PERMITTIVITY, tau=_DIFFUSION_TIME, P=_RATE)
def general_diffusion_modulus(s: Complex, eps: float, tau: float, P: float, cell: float) -> Complex:
    """General-diffusion modulus (CSD1b): (1 - I) / (s Cc eps), where I is GD with R = 1."""
    excess = xcoth_minus_one(np.sqrt(s * tau))
    return np.asarray(((P - 1) * excess + s * tau - 1) / (P * (1 + excess) + s * tau) / (s * cell * eps))
