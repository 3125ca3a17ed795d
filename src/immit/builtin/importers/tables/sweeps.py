"""Tells the sweeps of a table apart, by where the frequency turns back."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from immit.data.arrays import Indices, Real


def groups(keys: ArrayLike) -> list[Indices]:
    """The places of each distinct key, in the order that the keys first appear."""
    _, which = np.unique(keys, return_inverse=True)
    order = np.argsort(which, kind="stable")
    return sorted(np.split(order, np.flatnonzero(np.diff(which[order])) + 1), key=lambda group: group[0])


def find_sweeps(frequency: Real, conditions: Sequence[Real] = ()) -> list[Indices]:
    """The points of each sweep. `conditions` are columns, such as temperature, that may have been the inner loop."""
    steps = np.sign(np.diff(frequency))
    if np.sum(steps == 0) > np.sum(steps != 0) > 1:
        for condition in conditions:
            found = groups(condition)
            if 1 < len(found) <= len(frequency) / 3 and np.mean(np.diff(condition) != 0) > 0.5:
                return found
    starts = [0] if steps.min(initial=0) * steps.max(initial=0) == 0 else _turns(steps.tolist())
    is_shuffled = 4 * len(starts) > max(len(frequency), 8) and len(np.unique(frequency)) > 0.6 * len(frequency)
    kept = [0]
    if not is_shuffled:
        position = np.log(frequency)
        for before, start, end in zip(starts, starts[1:], [*starts[2:], len(frequency)], strict=False):
            if _is_new_sweep(position[before:start], position[start:end], position[kept[-1]]):
                kept.append(start)
    return np.split(np.arange(len(frequency)), kept[1:])


def _turns(steps: list[float]) -> list[int]:
    """Where each run of rising or of falling frequency starts."""
    starts, direction = [0], 0.0
    for index, step in enumerate(steps):
        if step * direction < 0:
            # A sweep there and back may measure its turning point twice: once for each way.
            twice = steps[index - 1] == 0 and steps[index + 1 : index + 2] == [step] and steps[index - 2] != 0
            starts.append(index if twice else index + 1)
            direction = step if twice else 0.0
        elif step:
            direction = step
    return starts


def _is_new_sweep(before: Real, run: Real, first: float) -> bool:
    """A new sweep starts where the last did, or goes over much the same ground. A stray point does neither."""
    if abs(run[0] - first) < 1e-3:
        return True
    overlap = min(before.max(), run.max()) - max(before.min(), run.min())
    return bool(min(len(before), len(run)) > 3 and overlap > 0.5 * min(np.ptp(before), np.ptp(run)))
