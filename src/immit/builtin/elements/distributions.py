"""Distributions of activation energies, and the Cole-Davidson and Havriliak-Negami ones with cutoffs."""

from functools import lru_cache
from math import inf, nan

import numpy as np

from immit.builtin.elements.integral import (
    SPAN,
    complement,
    complement_moments,
    high_cutoff,
    integral,
    low_cutoff,
    modulus_slopes,
)
from immit.builtin.elements.relaxation import ALPHA, BETA, HIGH_FREQUENCY_PERMITTIVITY
from immit.model.quadrature import Grid, Nodes, fan, joined, spike
from immit.plugin import Complex, Quantity, Real, element, seconds

# Values of -ln g at which panels break, so that each holds one bend of a bell. The last underflows.
_DEPTHS = np.concatenate([[1e-9, 1e-6, 1e-4, 3e-3, 0.03, 0.2], np.arange(1, 28, 1.5) ** 2])


def _slope(about: str) -> Quantity:
    return Quantity(0.5, about=about, lower=-inf)


def _shape(about: str) -> Quantity:
    return Quantity(1.0, about=f"{about}: 1 is exponential, 2 Gaussian")


# A change to one flank leaves the other as it is.
@lru_cache(maxsize=8)
def flank(grid: Grid, end: float, phi: float, gamma: float = 1.0) -> Nodes:
    """The nodes of exp(-sign(phi) |phi y|^gamma / gamma), from y = 0 to `end` on either side."""
    side, span, rate = np.sign(end), abs(end), abs(phi)

    def depth(y: Real | float) -> Real:
        return np.asarray(np.abs(rate * y) ** gamma / gamma)

    if phi < 0 and depth(end) > 1e9:
        # It rises so steeply that only its end is left.
        return spike(end, min(float(depth(end)), 1e300))
    depths = _DEPTHS if phi > 0 else np.concatenate([_DEPTHS[:7], depth(end) - _DEPTHS[6:]])
    if gamma == 1:
        marks = [fan(0.0 if phi > 0 else end, 4 / rate, span)]
    else:
        # |y|^gamma is not smooth at zero, and a small gamma puts much of the weight there.
        nearest = np.exp(-np.clip(7 / np.sqrt(gamma), 16, 100)) * min(1 / rate, span, 1)
        marks = [side * (gamma * depths) ** (1 / gamma) / rate, fan(0.0, nearest, span)]
    return grid.nodes(min(end, 0), max(end, 0), lambda y: -np.sign(phi) * depth(y), *marks)


def bell(grid: Grid, centre: float, width: float, low: float, high: float) -> Nodes:
    """The nodes of exp(-((y - centre) / width)²) from `low` to `high`, where the centre need not lie."""
    peak = np.clip(centre, low, high)
    if width == 0 or low == high:
        return spike(peak)
    offset = abs(peak - centre) / abs(width)
    # The distances from the peak at which the density has fallen by each of the depths.
    distances = abs(width) * _DEPTHS[6:] / (np.sqrt(offset**2 + _DEPTHS[6:]) + offset)
    return grid.nodes(
        low, high, lambda y: (peak - y) * (y + peak - 2 * centre) / width**2, peak - distances, peak, peak + distances
    )


@integral("EDAE", phi=_slope("slope of ln g"), low=low_cutoff())
def exponential(grid: Grid, phi: float, low: float) -> Nodes:
    """Exponential distribution of activation energies (EDAE1): R ∫ g(y) / (1 + s tau e^y) dy, g = exp(phi y).

    y runs from low to 0.
    """
    return joined(flank(grid, low, phi))


@integral("EDAEs", phi=_slope("slope of ln g"), span=SPAN)
def exponential_symmetric(grid: Grid, phi: float, span: float) -> Nodes:
    """Symmetric exponential distribution (EDAE2): R ∫ g(y) / (1 + s tau e^y) dy, g = exp(-phi |y|).

    y runs from -span to span.
    """
    return joined(flank(grid, -span, phi), flank(grid, span, phi))


def two_sided_nodes(grid: Grid, phi1: float, phi2: float, low: float, high: float) -> Nodes:
    """The nodes of exp(phi1 y) below zero and exp(-phi2 y) above."""
    if low > 0 or high < 0:
        # Only one side is left, and it does not reach zero.
        slope = -phi2 if low > 0 else phi1
        return grid.nodes(low, high, lambda y: slope * y, fan(high if slope > 0 else low, 4 / abs(slope), high - low))
    return joined(flank(grid, low, phi1), flank(grid, high, phi2))


@integral(
    "EDAEt",
    phi1=_slope("rate at which ln g falls toward short times"),
    phi2=_slope("rate at which ln g falls toward long times"),
    low=low_cutoff(),
    high=high_cutoff(),
)
def exponential_two_sided(grid: Grid, phi1: float, phi2: float, low: float, high: float) -> Nodes:
    """Two-sided exponential distribution: R ∫ g(y) / (1 + s tau e^y) dy, g = exp(phi1 y), then exp(-phi2 y).

    The first holds from low to 0, the second from 0 to high.
    """
    return two_sided_nodes(grid, phi1, phi2, low, high)


@integral(
    "GDAE",
    width=Quantity(2.0, about="half width of g, at 1/e"),
    low=low_cutoff(upper=inf),
    high=high_cutoff(lower=-inf),
)
def gaussian(grid: Grid, width: float, low: float, high: float) -> Nodes:
    """Gaussian distribution of activation energies: R ∫ g(y) / (1 + s tau e^y) dy, g = exp(-(y / width)²).

    y runs from low to high.
    """
    return bell(grid, 0.0, width, min(low, high), max(low, high))


@integral(
    "GED",
    phi1=_slope("one over the width toward short times"),
    gamma1=_shape("shape toward short times"),
    phi2=_slope("one over the width toward long times"),
    gamma2=_shape("shape toward long times"),
    low=low_cutoff(),
    high=high_cutoff(),
)
def generalised(grid: Grid, phi1: float, gamma1: float, phi2: float, gamma2: float, low: float, high: float) -> Nodes:
    """Generalised exponential distribution: R ∫ g(y) / (1 + s tau e^y) dy, g = exp(-|phi y|^gamma / gamma).

    phi1 and gamma1 hold from low to 0, phi2 and gamma2 from 0 to high. A negative phi makes g rise.
    """
    return joined(flank(grid, low, phi1, gamma1), flank(grid, high, phi2, gamma2))


def cole_davidson_nodes(grid: Grid, beta: float, low: float) -> Nodes:
    """The density is infinite at zero, so the last stretch is integrated by hand."""
    if beta >= 1 or low == 0:
        return spike(nan if beta > 1 else 0.0)
    last = 1e-10 * min(-low, 1)
    nodes = grid.nodes(low, -last, lambda y: beta * (y - np.log(-np.expm1(y))), fan(0.0, last, 3))
    return joined(nodes, spike(-last * (1 - beta) / (2 - beta), (1 - beta) * np.log(last) - np.log1p(-beta)))


@integral("CDc", beta=BETA, low=low_cutoff())
def cole_davidson_cut(grid: Grid, beta: float, low: float) -> Nodes:
    """Cole-Davidson with a cutoff: R ∫ g(y) / (1 + s tau e^y) dy, g = (e^y / (1 - e^y))^beta.

    y runs from low to 0.
    """
    return cole_davidson_nodes(grid, beta, low)


def _havriliak_negami_nodes(grid: Grid, alpha: float, beta: float, span: float) -> Nodes:
    if alpha == 1:
        return cole_davidson_nodes(grid, beta, -span)
    # The spike at zero is this wide.
    gap = np.pi * (1 - alpha)
    lift, rise = 2 * np.sin(gap / 2) ** 2, np.sin(gap)

    def log_density(y: Real) -> Real:
        # Above zero, e^(alpha y) is divided out of ρ.
        exponent = -alpha * np.abs(y)
        shrink = np.where(y > 0, np.exp(exponent), 1.0)
        real, imag = shrink * lift - np.sign(y) * np.expm1(exponent), shrink * rise
        theta = np.abs(np.arctan2(imag, real))
        sine = theta * np.sinc(beta * theta / np.pi)
        # Past alpha beta = 1 the density has negative parts.
        log = np.log(sine.astype(complex) if np.any(sine < 0) else sine)
        return np.asarray(beta * (alpha * np.minimum(y, 0) - np.log(np.hypot(real, imag))) + log)

    return joined(grid.nodes(-span, span, log_density, fan(0.0, abs(gap) / 2, 3)))


@integral("HNc", alpha=ALPHA, beta=BETA, span=SPAN)
def havriliak_negami_cut(grid: Grid, alpha: float, beta: float, span: float) -> Nodes:
    """Havriliak-Negami with cutoffs: R ∫ g(y) / (1 + s tau e^y) dy, g = e^(alpha beta y) sin(beta θ) / ρ^beta.

    ρ exp(i θ) = exp(alpha y) + exp(i π alpha), and y runs from -span to span.
    """
    return _havriliak_negami_nodes(grid, alpha, beta, span)


@element("HNcb", eps=HIGH_FREQUENCY_PERMITTIVITY, tau=seconds(), alpha=ALPHA, beta=BETA, span=SPAN)
def havriliak_negami_cut_modulus(
    s: Complex, eps: float, tau: float, alpha: float, beta: float, span: float, cell: float
) -> Complex:
    """Havriliak-Negami modulus with cutoffs (CSD1b): (1 - I) / (s Cc eps), where I is HNc with R = 1."""
    return tau / (cell * eps) * complement(_havriliak_negami_nodes, s, tau, alpha, beta, span)


@havriliak_negami_cut_modulus.derivative
def _(
    s: Complex, z: Complex, eps: float, tau: float, alpha: float, beta: float, span: float, cell: float
) -> tuple[Complex, ...]:
    return modulus_slopes(_havriliak_negami_nodes, s, z, cell, eps, tau, alpha, beta, span)


havriliak_negami_cut_modulus._moments = lambda eps, tau, alpha, beta, span, cell: complement_moments(
    _havriliak_negami_nodes, tau / (cell * eps), tau, alpha, beta, span
)
