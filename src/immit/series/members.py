"""The spectra of a global fit, and the same work done on each of them, here or on workers."""

import pickle
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import numpy as np

from immit.data.shelf import in_order
from immit.fitting.objective import Objective
from immit.fitting.progress import Progress
from immit.fitting.target import Target
from immit.fitting.weights import Weights
from immit.series.running import RUN
from immit.series.workers import Queue

Given = TypeVar("Given")
Found = TypeVar("Found")

# A worker keeps so many runs of spectra set up, for the next step. Each takes about half a megabyte.
_KEPT_RUNS = 200


class Member:
    """One spectrum. Its variables are the common ones, which it is told, and its own, which it solves for."""

    def __init__(self, objective: Objective, common: Collection[str]) -> None:
        self.objective, free = objective, objective.variables.free
        self.names = [name for name in common if name in free]
        self.common = np.array([free.index(name) for name in self.names], dtype=np.intp)
        self.own = np.array([slot for slot, name in enumerate(free) if name not in common], dtype=np.intp)
        self.rows = objective.target.count + (0 if objective.penalty is None else objective.penalty.shape[1])

    def __reduce__(self) -> tuple[Any, ...]:
        # An objective holds plugins' functions; a worker process builds its own.
        objective, weights = self.objective, self.objective.weights
        changes = {"from_model": weights.from_model, "factor": weights.factor, "frozen": weights.frozen}
        return _rebuilt, (objective.project, objective.variables.parameters, changes, objective.huber, self.names)


def _rebuilt(project: Any, parameters: Any, changes: dict[str, Any], huber: float, common: list[str]) -> Member:
    weights = replace(Weights.of(Target(project.data, project.settings, project.masked), project.weighting), **changes)
    return Member(Objective(project, parameters, weights, huber), common)


class Crew:
    """The members in one minimisation. What `each` gives does not depend on the workers."""

    def __init__(self, members: Sequence[Member], queue: Queue[Any] | None, progress: Progress | None) -> None:
        self.members, self._queue, self._progress = members, queue, progress

    @cached_property
    def _packed(self) -> list[bytes]:
        return [pickle.dumps(self.members[first : first + RUN]) for first in range(0, len(self.members), RUN)]

    def each(self, doing: str, work: Callable[[Member, Given], Found], given: Sequence[Given]) -> list[Found]:
        """The work's result for each member, with what is given for it."""
        found: list[Found] = []
        for result in in_order(self._as_they_come(work, given)):
            if self._progress:
                self._progress(doing, len(found) / len(given))
            found.append(result)
        return found

    def _as_they_come(self, work: Callable[[Member, Given], Found], given: Sequence[Given]) -> Iterator[Any]:
        if self._queue is None:
            yield from enumerate(map(work, self.members, given))
            return
        for first, run in zip(range(0, len(given), RUN), self._packed, strict=True):
            yield from self._queue.submit(_on_run, run, first, work, given[first : first + RUN])
        yield from self._queue.finish()


def _on_run(
    run: bytes, first: int, work: Callable[[Member, Given], Found], given: Sequence[Given]
) -> Iterator[tuple[int, Found]]:
    with np.errstate(all="ignore"):
        yield from enumerate(map(work, _unpacked(run), given), first)


@lru_cache(maxsize=_KEPT_RUNS)
def _unpacked(run: bytes) -> list[Member]:
    members: list[Member] = pickle.loads(run)
    return members
