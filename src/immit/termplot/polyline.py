"""A curve cut to the canvas, and thinned to the vertices that show: plotext's time goes by their number."""

import numpy as np

from immit.data.arrays import Flags, Indices, Real

# A vertex is kept for every so many dots of length or radians of turning. The chord then stays within 0.2 dot.
_LENGTH, _TURN = 24.0, 0.2
# Noise that turns at every point would cross the canvas many times over, to no visible effect.
_MOST_VERTICES = 600


def visible(x: Real, y: Real, dots: tuple[int, int]) -> tuple[Real, Real, Indices]:
    """The vertices inside the unit square, which is so many `dots` wide and high, and those that begin a piece."""
    points, begins = _clipped(np.stack([x, y], axis=-1))
    if len(points):
        kept = _telling(points * dots, begins)
        points, begins = points[kept], begins[kept]
    if begins.sum() > _MOST_VERTICES:
        new = _unrepeated(np.floor(points * dots), begins)
        points, begins = points[new], begins[new]
    # plotext leaves out what lies on the far edges.
    points = np.clip(points, 1e-6, 1 - 1e-6)
    return points[:, 0], points[:, 1], np.flatnonzero(begins)


def _clipped(points: Real) -> tuple[Real, Flags]:
    """Each segment's part inside the unit square, by Liang and Barsky's rule, joined up again where they meet."""
    starts, steps = (points[:-1], np.diff(points, axis=0)) if len(points) > 1 else (points, np.zeros_like(points))
    with np.errstate(all="ignore"):
        inverse = 1 / np.where(np.abs(steps) < 1e-30, 1e-30, steps)
        low, high = -starts * inverse, (1 - starts) * inverse
        enters = np.maximum(np.minimum(low, high).max(axis=1), 0)
        leaves = np.minimum(np.maximum(low, high).min(axis=1), 1)
    inside = np.flatnonzero(enters <= leaves)
    starts, steps, enters, leaves = starts[inside], steps[inside], enters[inside], leaves[inside]
    begins = (np.diff(inside, prepend=-2) > 1) | (enters > 0)
    ends = np.stack([starts + steps * enters[:, None], starts + steps * leaves[:, None]], axis=1).reshape(-1, 2)
    needed = np.stack([begins, np.ones_like(begins)], axis=1).ravel()
    return ends[needed], np.stack([begins, np.zeros_like(begins)], axis=1).ravel()[needed]


def _unrepeated(dots: Real, begins: Flags) -> Flags:
    """Leaves out each lone stroke between the same two dots as another, as most error bars of a long series are."""
    starts = np.flatnonzero(begins)
    strokes = starts[np.diff(starts, append=len(dots)) == 2]
    firsts = np.unique(np.hstack([dots[strokes], dots[strokes + 1]]), axis=0, return_index=True)[1]
    repeats, kept = np.delete(strokes, firsts), np.ones(len(dots), bool)
    kept[repeats] = kept[repeats + 1] = False
    return kept


def _telling(points: Real, begins: Flags) -> Indices:
    """The places of the vertices to keep, among them the ends of every piece."""
    ends = begins | np.append(begins[1:], True)
    moved = np.flatnonzero(ends | np.diff(np.floor(points), axis=0, prepend=-1).any(axis=1))
    steps = np.diff(points[moved], axis=0) @ np.array([1, 1j])
    turns = np.abs(np.angle(steps[1:] * steps[:-1].conj()))
    cost = turns / _TURN + (np.abs(steps[1:]) + np.abs(steps[:-1])) / (2 * _LENGTH)
    inner = moved[1:-1][np.diff(np.floor(np.cumsum(cost)), prepend=0) > 0]
    return np.union1d(inner[:: 1 + len(inner) // _MOST_VERTICES], np.flatnonzero(ends))
