"""Makes an element out of a distribution of relaxation times."""

from collections.abc import Callable
from functools import lru_cache
from inspect import cleandoc
from math import inf
from typing import Any, TypeAlias

import numpy as np

from immit.builtin.elements.relaxation import KINDS
from immit.model.quadrature import Grid, Nodes, response
from immit.plugin import Complex, Element, Quantity, Real, ohms, seconds
from immit.plugin.element import ORDERS, Moments

# Takes a grid, then the parameters of the shape.
Density: TypeAlias = Callable[..., Nodes]

_OPTIONS = """\
y is ln(τ' / tau), and g is normalised over its range. kind=K1 (CSD1) weights each relaxation by its
time: g(y) e^y. domain=time gives the transient, with the kernel exp(-t / (tau e^y))."""


def low_cutoff(default: float = -30.0, upper: float = 0.0) -> Quantity:
    """The lower end of a distribution."""
    return Quantity(default, about="ln of the shortest time over tau", lower=-inf, upper=upper, fixed=True)


def high_cutoff(default: float = 30.0, lower: float = 0.0) -> Quantity:
    """The upper end of a distribution."""
    return Quantity(default, about="ln of the longest time over tau", lower=lower, fixed=True)


SPAN = Quantity(30.0, about="the range of y is from -span to span", fixed=True)


@lru_cache(maxsize=32)
def nodes_of(density: Density, grid: Grid, *shape: float) -> Nodes:
    """A fit asks for the same nodes again and again, if the shape is fixed."""
    with np.errstate(all="ignore"):
        return density(grid, *shape)


def average(density: Density, x: Complex, tau: float, *shape: float, kind: str = "K0", slope: bool = False) -> Complex:
    """The normalised response of a distribution, or its `slope` against ln τ."""
    nodes = nodes_of(density, Grid.around(x, tau), *shape)
    weights, _ = nodes.weights(KINDS.index(kind))
    return response(x, tau, nodes.times, weights / weights.sum(), slope=slope)


def complement(density: Density, s: Complex, tau: float, *shape: float, slope: bool = False) -> Complex:
    """(1 - I) / (s τ) for the normalised response I, with no subtraction to lose digits in; or its `slope`."""
    nodes = nodes_of(density, Grid.around(s, tau), *shape)
    weights, _ = nodes.weights()
    return response(s, tau, nodes.times, weights / weights.sum() * nodes.times, slope=slope)


def modulus_slopes(
    density: Density, s: Complex, z: Complex, cell: float, eps: float, tau: float, *shape: float
) -> tuple[Complex, ...]:
    """Of z = tau / (cell eps) times `complement`, by eps and tau. Where that overflows, differences have to serve."""
    by_tau = z / tau + complement(density, s, tau, *shape, slope=True) / (cell * eps)
    return (-z / eps, by_tau) if np.isfinite(by_tau).all() else ()


def moments(density: Density, R: float, tau: float, *shape: float, kind: str = "K0") -> Moments:
    """The moments of a distribution."""
    nodes = nodes_of(density, Grid.wide(), *shape)
    return Moments(R, tau, {k: nodes.mean(k, KINDS.index(kind)) for k in ORDERS})


def complement_moments(density: Density, factor: float, tau: float, *shape: float) -> Moments:
    """The moments of `factor` times `complement`."""
    return moments(density, factor * moments(density, 1.0, tau, *shape).means[1], tau, *shape, kind="K1")


def integral(name: str, /, **shape: Quantity) -> Callable[[Density], Element]:
    """Turn `density(grid, *shape)` into the element R ∫ g(y) / (1 + s tau e^y) dy. Its docstring is the help."""

    def declare(density: Density) -> Element:
        def ordered(given: dict[str, Any]) -> list[float]:
            return [np.float64(float(given[key])) for key in shape]

        def value(x: Complex, R: float, tau: float, kind: str = "K0", **given: Any) -> Complex:
            return R * average(density, x, tau, *ordered(given), kind=kind)

        def slopes(x: Complex, z: Real, R: float, tau: float, kind: str, **given: Any) -> tuple[Complex | None, ...]:
            return z / R if R else None, R / tau * average(density, x, tau, *ordered(given), kind=kind, slope=True)

        made = Element(
            name,
            value,
            {"R": ohms(), "tau": seconds(), **shape},
            {"kind": KINDS, "domain": ("frequency", "time")},
            doc=f"{cleandoc(density.__doc__ or '')}\n\n{_OPTIONS}",
            gradient=slopes,
        )
        made._moments = lambda R, tau, kind, **given: moments(density, R, tau, *ordered(given), kind=kind)
        return made

    return declare
