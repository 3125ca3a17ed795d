"""Round numbers for an axis, with short labels."""

import math
from collections.abc import Iterator
from itertools import pairwise

from immit.data.numbers import engineering

Tick = tuple[float, str]


def ticks(low: float, high: float, log: bool, cells: int, across: bool) -> list[Tick]:
    """As many as read well on `cells` columns (`across`) or rows. On a log axis, places are logarithms."""
    chosen: list[Tick] = []
    for candidate in _on_log(low, high) if log else _on_linear(low, high):
        gaps = [(b - a) / (high - low) * cells for (a, _), (b, _) in pairwise(candidate)]
        widest = max((len(label) for _, label in candidate), default=0)
        # Two ticks are the least that give a scale, so they may stand closer.
        ease = (max(widest + 3, 7) if len(chosen) > 1 else widest + 2) if across else _rows_apart(cells, len(chosen))
        if gaps and min(gaps) < ease:
            break
        chosen = candidate if len(candidate) > len(chosen) or (len(candidate) == len(chosen) < 3) else chosen
    return chosen


def _rows_apart(rows: int, found: int) -> float:
    return 1.0 if found < 2 else 1.9 if rows < 16 else 2.9


def _on_linear(low: float, high: float) -> Iterator[list[Tick]]:
    """Ever finer sets of ticks."""
    top = math.floor(math.log10(high - low))
    size = max(abs(low), abs(high))
    for power in range(top + 1, max(top - 3, -308), -1):
        for factor in (1.0, 0.5, 0.2):
            step = factor * 10.0**power
            digits = max(math.floor(math.log10(size)) - power + 2, 1)
            values = [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
            yield [(value, _label(value, digits, plain=0.1 <= size < 1000)) for value in values]


def _on_log(low: float, high: float) -> Iterator[list[Tick]]:
    if high - low < 1:
        for candidate in _on_linear(10.0**low, 10.0**high):
            yield [(math.log10(value), label) for value, label in candidate if value > 0]
        return
    for step in (300, 150, 60, 30, 15, 6, 3, 2, 1):
        powers = range(math.ceil(low / step) * step, math.floor(high) + 1, step)
        yield [(power, _label(10.0**power, 1)) for power in powers]
    for factors in ((1, 3), (1, 2, 5)):
        values = [factor * 10.0**power for power in range(math.floor(low), math.floor(high) + 1) for factor in factors]
        yield [(math.log10(value), _label(value, 1)) for value in values if low <= math.log10(value) <= high]


def _label(value: float, digits: int, plain: bool = False) -> str:
    text = f"{value:.{max(digits, 4)}g}" if plain else engineering(value, digits=max(digits, 3))
    return text.replace("e+", "e").replace("e-0", "e-")
