"""Kohlrausch-Williams-Watts (stretched-exponential) relaxation."""

from dataclasses import replace
from math import inf

import numpy as np

from immit.builtin.elements.integral import complement, integral, low_cutoff, modulus_slopes
from immit.builtin.elements.real import AMPLITUDE
from immit.builtin.elements.relaxation import HIGH_FREQUENCY_PERMITTIVITY, KINDS
from immit.builtin.elements.special import gamma
from immit.builtin.elements.stable import log_density, stable_nodes
from immit.model.quadrature import Grid, Nodes
from immit.plugin import Complex, Quantity, Real, element, exponent, seconds
from immit.plugin.element import ORDERS, Moments

_BETA = exponent(0.5, "stretching; 1 for a semicircle")


@integral("KWW", beta=_BETA)
def kww(grid: Grid, beta: float) -> Nodes:
    """Stretched exponential (Kohlrausch-Williams-Watts): R ∫ g(y) / (1 + s tau e^y) dy.

    g is the distribution whose transient is exp(-(t / tau)^beta).
    """
    return stable_nodes(grid, beta)


@integral("KWWc", beta=_BETA, low=low_cutoff(upper=inf))
def kww_cut(grid: Grid, beta: float, low: float) -> Nodes:
    """Stretched exponential with a cutoff: R ∫ g(y) / (1 + s tau e^y) dy.

    g is the distribution of KWW, and y runs from low up.
    """
    return stable_nodes(grid, beta, low)


@element("KWWb", eps=HIGH_FREQUENCY_PERMITTIVITY, tau=seconds(), beta=_BETA)
def kww_modulus(s: Complex, eps: float, tau: float, beta: float, cell: float) -> Complex:
    """Stretched-exponential modulus (CSD1b): (1 - I) / (s Cc eps), where I is KWW with R = 1."""
    return tau / (cell * eps) * complement(stable_nodes, s, tau, beta)


@kww_modulus.derivative
def _(s: Complex, z: Complex, eps: float, tau: float, beta: float, cell: float) -> tuple[Complex, ...]:
    return modulus_slopes(stable_nodes, s, z, cell, eps, tau, beta)


def _moments(R: float, tau: float, beta: float, kind: str, domain: str = "") -> Moments:
    def mean(k: int) -> float:
        return gamma(1 + k / beta) / gamma(1 + k) if k >= 0 else 1.0 if beta == 1 else inf

    tilt = KINDS.index(kind)
    return Moments(R, tau, {k: mean(k + tilt) / mean(tilt) for k in ORDERS})


kww._moments = _moments
kww_modulus._moments = lambda eps, tau, beta, cell: _moments(tau * gamma(1 + 1 / beta) / (cell * eps), tau, beta, "K1")


@element("KWWdrt", a=AMPLITUDE, tau=seconds(), beta=_BETA, axis="time", options={"kind": KINDS})
def kww_density(x: Real, a: float, tau: float, beta: float, kind: str = "K0") -> Real:
    """Distribution of relaxation times of KWW: a g(ln(x / tau)), where x is the relaxation time.

    kind=K1 multiplies it by x.
    """
    density = np.exp(log_density(np.log(x / tau).ravel(), float(beta))).reshape(x.shape)
    return np.asarray(a * density * x ** KINDS.index(kind))


@element(
    "Coupling",
    a=AMPLITUDE,
    tau=seconds(),
    beta=_BETA,
    tc=replace(seconds(1e-6, "crossover time"), fixed=True),
    f=Quantity(1.0, about="factor on t0; 1 joins the two parts", fixed=True),
    axis="time",
)
def coupling(x: Real, a: float, tau: float, beta: float, tc: float, f: float) -> Real:
    """Coupling-model transient: a exp(-t / t0) before tc, then a exp(-(t / tau)^beta); t0 = f tc (tau / tc)^beta."""
    return np.asarray(a * np.exp(-np.where(x < tc, x / (f * tc) * (tc / tau) ** beta, (x / tau) ** beta)))
