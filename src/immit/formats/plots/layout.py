"""Which plots share an area, and where each goes."""

from collections.abc import Sequence
from typing import NamedTuple

_GAP = 2


class Box(NamedTuple):
    x: int
    y: int
    width: int
    height: int


def stack(count: int, x: int, y: int, width: int, height: int) -> list[Box]:
    """Boxes one above another, of nearly equal height."""
    edges = [y + height * place // count for place in range(count + 1)]
    return [Box(x, edges[place], width, edges[place + 1] - edges[place]) for place in range(count)]


def arrange(active: str, views: Sequence[str], width: int, height: int) -> dict[str, Box]:
    """The active view among as many of its usual companions as there is room for."""
    whole = {active: Box(0, 0, width, height)}
    main, others = views[0], _companions(active, views)
    if active == "3d" or not others:
        return whole
    half = (width - _GAP) // 2
    if height >= 30 and width >= 70 and len(others) > 1 and width < 3.4 * height:
        # Arcs are wide and low, so the complex plane lies across the top.
        upper = height * (9 if len(others) > 2 else 11) // 20
        lower = height - upper
        boxes = stack(2, 0, upper, half, lower) if len(others) > 2 else [Box(0, upper, half, lower)]
        boxes.append(Box(half + _GAP, upper, width - half - _GAP, lower))
        return {main: Box(0, 0, width, upper), **dict(zip(others, boxes, strict=True))}
    if height >= 24 and (width < 76 or len(others) == 1):
        shown = active if active in others else others[-1]
        upper = height * 3 // 5
        return {main: Box(0, 0, width, upper), shown: Box(0, upper, width, height - upper)}
    if height >= 16 and width >= 76:
        count = min(height // 8, len(others))
        shown_views = others if count == len(others) else [view for view in others if view != _spare(active, others)]
        left = width * 11 // 20
        boxes = stack(count, left + _GAP, 0, width - left - _GAP, height)
        return {main: Box(0, 0, left, height), **dict(zip(shown_views, boxes, strict=True))}
    return whole


def _companions(active: str, views: Sequence[str]) -> list[str]:
    pair = ("real", "imaginary") if active in ("real", "imaginary") else ("modulus", "phase")
    residuals = "weighted" if active == "weighted" else "residuals"
    return [view for view in (*pair, residuals) if view in views[1:]]


def _spare(active: str, three: Sequence[str]) -> str:
    """The companion that goes when only two fit."""
    return three[1] if active == three[0] else three[0]
