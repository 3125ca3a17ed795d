"""An element that sums any number of relaxations, as points of a discrete or a continuous distribution."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from immit.plugin import Complex, Element, Quantity, Real, ohms, seconds
from immit.plugin.element import Lines

# Gives quadrature weights for rising ln τ, along the last axis. It must be analytic, for complex steps.
Rule: TypeAlias = Callable[[Real], Real]

_TINY_STEP = 1e-30


def neighbours(points: Real) -> Real:
    """Half the distance between the two neighbours; at each end, the whole distance to the one."""
    return np.asarray(np.gradient(points, axis=-1))


def cubic(points: Real) -> Real:
    """Each interval takes the cubic through its four nearest points."""
    return _interpolating(points, size=4, behind=1)


def cubic_corrected(points: Real) -> Real:
    """The cubic rule plus its error estimate, which comes to the mean of the two nearest quartics."""
    size = min(5, points.shape[-1])
    return np.asarray((_interpolating(points, size, behind=1) + _interpolating(points, size, behind=2)) / 2)


def _interpolating(points: Real, size: int, behind: int) -> Real:
    """The weights if each interval takes the polynomial through `size` points, from `behind` before it."""
    count = points.shape[-1]
    stencils = np.clip(np.arange(count - 1) - behind, 0, count - size)[:, None] + np.arange(size)
    widths = np.diff(points)[..., None]
    scaled = (points[..., stencils] - points[..., :-1, None]) / widths
    # Three Gauss points integrate each of Lagrange's polynomials exactly.
    abscissae, shares = 0.5 + np.sqrt(0.15) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 18
    weights = np.zeros_like(points)
    for place in range(size):
        others = np.delete(scaled, place, axis=-1)[..., None]
        basis = np.prod((abscissae - others) / (scaled[..., place, None, None] - others), axis=-2)
        weights += (basis @ shares * widths[..., 0]) @ np.eye(count)[stencils[:, place]]
    return weights


def relaxations(count: int, rule: Rule | None, axis: str) -> Element:
    """Σ w·a/(1 + sτ), or Σ w·a·exp(-t/τ), with the parameters a1, tau1, a2 and so on. With no rule, w is 1."""
    strengths, times = ([f"{name}{number}" for number in range(1, count + 1)] for name in ("a", "tau"))

    def lines(**given: Any) -> Lines:
        a, tau = (np.array([float(given[name]) for name in names]) for names in (strengths, times))
        return Lines(strengths, tau, a, _weights(rule, tau, np.zeros(count)) if rule else None)

    def kernel(x: Complex, tau: Real) -> Complex:
        return np.asarray(np.exp(-x / tau[:, None]) if axis == "time" else 1 / (1 + x * tau[:, None]))

    def value(x: Complex, **given: Any) -> Complex:
        _, tau, a, weight = lines(**given)
        return np.asarray((a if weight is None else a * weight) @ kernel(x, tau))

    def slopes(x: Complex, z: Complex, **given: Any) -> list[Complex]:
        _, tau, a, weight = lines(**given)
        shapes = kernel(x, tau)
        by_a = shapes if weight is None else shapes * weight[:, None]
        by_tau = a[:, None] * by_a * (x / tau[:, None] ** 2 if axis == "time" else -x * shapes)
        if rule:
            # Each τ also moves its neighbours' weights.
            moved = _weights(rule, tau, 1j * _TINY_STEP * np.eye(count)).imag / _TINY_STEP
            by_tau += (moved * a / np.where(tau, tau, 1)[:, None]) @ shapes
        return [column for pair in zip(by_a, by_tau, strict=True) for column in pair]

    parameters: dict[str, Quantity] = {}
    for a, tau in zip(strengths, times, strict=True):
        parameters |= {a: ohms(), tau: seconds()}
    kernel_text = "exp(-t / tau)" if axis == "time" else "/ (1 + s tau)"
    made = Element(
        "DRT", value, parameters, axis=axis, doc=f"Sum of relaxations: Σ w a {kernel_text}.", gradient=slopes
    )
    made._lines = lines
    return made


def _weights(rule: Rule, tau: Real, step: Complex) -> Real:
    """A rule's weights for the points ln τ + step, in the order of `tau`."""
    order = np.argsort(tau)
    return rule((np.log(tau) + step)[..., order])[..., np.argsort(order)]
