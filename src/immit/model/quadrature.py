"""Integrals over a distribution of relaxation times, in y = ln(τ'/τ).

One set of Gauss-Legendre panels serves every point, so a response is a matrix product. The panels
are narrow where the kernel turns, grow geometrically away from there, and break at the marks that
a density gives for its own features. The error is near 1e-10, so the response is smooth in its
parameters even where a panel comes or goes.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from immit.data.arrays import Complex, Real

_ORDER = 12
# The kernels are flat long before this |y|, and e^2y is still finite.
_REACH = 250.0
# The size of one block of the kernel's matrix: it stays in the processor's cache.
_BLOCK = 2**15


class Nodes(NamedTuple):
    """Points of y and the logarithms of their weights, which are complex where a density is negative."""

    y: Real
    log_weight: Real

    @property
    def times(self) -> Real:
        """e^y, as far as a kernel can tell it apart."""
        return np.asarray(np.exp(np.minimum(np.maximum(self.y, -_REACH), _REACH)))

    def weights(self, tilt: float = 0.0) -> tuple[Real, float]:
        """The weights of the density times e^(tilt·y), in two factors: an array of order 1, and a logarithm."""
        log = self.log_weight + tilt * self.y
        scale = log.real.max()
        return np.exp(log - scale).real, scale

    def mean(self, power: float, tilt: float = 0.0) -> float:
        """The mean of e^(power·y), under the density times e^(tilt·y)."""
        (above, more), (below, less) = self.weights(tilt + power), self.weights(tilt)
        return np.float64(above.sum() / below.sum() * np.exp(more - less))


def spike(y: float, log_weight: float = 0.0) -> Nodes:
    """All the weight at one point. At NaN, it stands for a density that does not exist."""
    return Nodes(np.array([y]), np.array([log_weight]))


def joined(*pieces: Nodes) -> Nodes:
    """The pieces of one density. If none has any width, it is a single relaxation at y = 0."""
    nodes = Nodes(*map(np.concatenate, zip(*pieces, strict=True)))
    return nodes if nodes.y.size else spike(0.0)


@cache
def _rule() -> tuple[Real, Real]:
    points, weights = np.polynomial.legendre.leggauss(_ORDER)
    return (points + 1) / 2, weights / 2


def gauss(edges: Real) -> tuple[Real, Real]:
    """The points and weights of the panels between the edges, along the last axis."""
    points, weights = _rule()
    width = (edges[..., 1:] - edges[..., :-1])[..., None]
    shape = (*edges.shape[:-1], -1)
    return (edges[..., :-1, None] + width * points).reshape(shape), (width * weights).reshape(shape)


def _growing(first: float, reach: float) -> Real:
    count = math.ceil(math.log(min(reach / first, 1e60), 4)) if 0 < first < reach else 0
    return first * 4.0 ** np.arange(count)


def fan(centre: float, first: float, reach: float) -> Real:
    """Marks at `centre`, and on both sides of it from the distance `first` to `reach`, each four times the last."""
    distances = _growing(first, reach)
    return np.concatenate([centre - distances, [centre], centre + distances])


@dataclass(frozen=True)
class Grid:
    """The panels that a kernel needs: from `first` to `last` steps along y, it is not flat."""

    first: int
    last: int
    step: float

    @classmethod
    def around(cls, x: Real | Complex, tau: float) -> "Grid":
        """For a response at s = x, or at the times x if they are real."""
        transient = not np.iscomplexobj(x)
        size = np.abs(x)
        size = size if size.all() else size[size != 0]
        least, most = (math.log(size.min()), math.log(size.max())) if size.size else (0.0, 0.0)
        shift = math.log(abs(tau)) if tau else -math.inf
        # Far into a transient, the integrand is a narrow peak well below y = ln(t/τ).
        turns = (least - 7 - shift, most + 2 - shift) if transient else (-most - shift, -least - shift)
        low, high = (0.0 if math.isnan(turn) else min(max(turn, -_REACH), _REACH) for turn in turns)
        step = 0.375 if transient else 3.0
        return cls(math.floor(low / step), math.ceil(high / step), step)

    @classmethod
    def wide(cls) -> "Grid":
        """For moments, whose integrands may peak anywhere."""
        return cls(-80, 80, 3.0)

    def nodes(self, low: float, high: float, log_density: Callable[[Real], Real], *marks: ArrayLike) -> Nodes:
        """The nodes of a density on [low, high], which is smooth between its `marks`."""
        if not np.isfinite(high - low) or low > high:
            return spike(math.nan)
        step = self.step
        lattice = _lattice(self, round(float(low) / step, 0), round(float(high) / step, 0))
        # Past its slowest relaxation, a transient comes from the very end of the range.
        steep = fan(high, step / 64, step) if step < 1 else np.empty(0)
        inner = np.concatenate([lattice, steep, *marks], axis=None)
        y, weights = gauss(np.unique(np.concatenate([[low, high], inner[(inner > low) & (inner < high)]])))
        return Nodes(y, log_density(y) + np.log(weights))


@lru_cache(maxsize=256)
def _lattice(grid: Grid, low: float, high: float) -> Real:
    """The marks that the kernel needs, for a range that is given in steps."""
    # Panels grow away from each of these, until another is nearer.
    centres = np.array(sorted({grid.first, grid.last, 0, low, high}), dtype=float)
    lattice = [np.arange(grid.first, grid.last), centres]
    for left, right in pairwise(centres):
        distances = _growing(1, (right - left) / 2)
        lattice += [left + distances, right - distances]
    return np.asarray(grid.step * np.concatenate(lattice))


def _blocks(points: int, nodes: int) -> Iterator[slice]:
    rows = max(1, _BLOCK // nodes)
    return (slice(start, start + rows) for start in range(0, points, rows))


def response(x: Real | Complex, tau: float, times: Real, weights: Real, *, slope: bool = False) -> Real | Complex:
    """Σ weight / (1 + s·τ·time) at s = x, or Σ weight · exp(-t / (τ·time)) at real x = t.

    With `slope`, it is the derivative of that by ln τ.
    """
    with np.errstate(over="ignore", under="ignore"):
        if np.iscomplexobj(x):
            return _spectrum(x.imag.ravel() * tau, times, weights, slope).reshape(x.shape)
        return _transient(x.ravel() / tau, 1 / times, weights, slope).reshape(x.shape)


def _spectrum(omega: Real, times: Real, weights: Real, slope: bool) -> Complex:
    """In real arithmetic, from d = 1/(1 + u²) with u = ωτ'. The kernel is d·(1 - iu)."""
    result = np.empty(omega.size, complex)
    squares = times**2
    columns = np.array([weights * squares if slope else weights, weights * times]).T
    for rows in _blocks(omega.size, times.size):
        w = omega[rows]
        d = np.multiply.outer(w**2, squares)
        d += 1
        np.reciprocal(d, out=d)
        real, imag = (d @ columns).T
        if slope:
            d *= d
            twice_real, twice_imag = 2 * (d @ columns).T
            real, imag = -w * (w * twice_real), twice_imag - imag
        result[rows] = real - 1j * (w * imag)
    return result


def _transient(t: Real, rates: Real, weights: Real, slope: bool) -> Real:
    result = np.empty(t.size)
    column = weights * rates if slope else weights
    for rows in _blocks(t.size, rates.size):
        result[rows] = np.exp(np.multiply.outer(-t[rows], rates)) @ column
    return result * t if slope else result
