"""Rounds of fresh candidates and of variations on the best minima, until more rounds bring nothing."""

from collections.abc import Iterator

import numpy as np

from immit.data.arrays import Flags, Real
from immit.fitting.objective import Objective, Progress
from immit.fitting.search.batch import Batch, Evaluator
from immit.fitting.search.descent import Ends, descend_all
from immit.fitting.search.draws import Draws
from immit.plugin.network import Node, parts_of

_ROUGH_POINTS, _POINTS = 24, 80
_ROUNDS = 12
# Costs that differ by less than this share count as one minimum.
_SAME = 2e-3


class Exploration:
    """One seeded search. `run` gives the places where its candidates ended, the best first."""

    def __init__(self, objective: Objective, progress: Progress | None) -> None:
        self.objective, self.variables, self.progress = objective, objective.variables, progress
        self.rng = np.random.default_rng(objective.project.settings.seed)
        self.draws = Draws(objective, self.rng)
        self.evaluator = Evaluator(objective, self._tick)
        count = len(self.variables.free)
        self.rough = Batch(objective, self.evaluator, max(_ROUGH_POINTS, 3 * count))
        self.batch = Batch(objective, self.evaluator, max(_POINTS, 4 * count))
        self.open = np.array([name in self.draws.open for name in self.variables.free])
        self.blocks = np.array(list(self._blocks(objective.model.root)))
        self.fraction = 0.0
        self.evaluator.try_broadcasting(self.rough.target.x, self._fresh(2))

    def _tick(self) -> None:
        if self.progress:
            self.progress("Searching for start values", self.fraction)

    def _blocks(self, node: Node) -> Iterator[Flags]:
        """For each part and sub-circuit, the open variables that act on it."""
        labels = {part.label for part in parts_of(node)}
        block = self.open & [
            bool(labels.intersection(self.objective.model.users[name])) for name in self.variables.free
        ]
        if block.any():
            yield block
        for child in node.children:
            yield from self._blocks(child)

    def glance(self) -> Ends:
        """One small round: enough where most values are given, or where a good minimum will do."""
        count = int(self.open.sum())
        return self._descend(self._fresh(6 + 2 * count if count else 1), np.inf)

    def run(self) -> Ends:
        count = int(self.open.sum())
        size = int(min(8 + 4 * count, 64) * (1.0 if self.evaluator.broadcasts else 0.5))
        ends = self._descend(np.vstack([self.variables.start(), self._fresh(size)]), np.inf)
        quiet = 0
        for done in range(1, _ROUNDS):
            best = ends.cost[0]
            hits = np.sum(ends.cost <= best * (1 + _SAME) + self._floor)
            if best <= self._floor or (done == 1 and hits > 0.5 * size) or quiet >= (1 if hits >= 12 else 3):
                break
            self.fraction = 1 - 0.7**done
            fresh = int(size * 0.3)
            found = self._descend(np.vstack([self._fresh(fresh), self._varied(ends, size - fresh)]), best)
            quiet = 0 if found.cost[0] < best * (1 - _SAME) else quiet + 1
            ends = _sorted(ends, found)
        return ends

    @property
    def _floor(self) -> float:
        """The cost of a fit that is exact for all purposes."""
        return 1e-16 * float(np.sum((self.batch.observed * self.batch.weight) ** 2))

    def _fresh(self, count: int) -> Real:
        variables, values = self.variables, self.draws(count)
        if variables.dependent:
            return np.array([variables.start(row) for row in values])
        own = values[:, variables.places]
        u = np.clip(
            np.where(variables.logarithmic, np.log(own), own / variables.scale), variables.lower, variables.upper
        )
        return np.where(self.open, u, variables.start())

    def _varied(self, ends: Ends, count: int) -> Real:
        """Good minima with a part or two drawn anew, along with the variables that have lost their effect."""
        rng = self.rng
        distinct = np.flatnonzero(np.diff(np.log(ends.cost), prepend=-np.inf) > _SAME)
        if not distinct.size:
            return self._fresh(count)
        parents = distinct[np.minimum(rng.geometric(0.4, count) - 1, len(distinct) - 1)]
        first, second = self.blocks[rng.integers(len(self.blocks), size=(2, count))]
        idle = ends.effect[parents] < (ends.cost[parents] / len(self.batch.observed))[:, None]
        anew = first | (second & (rng.random((count, 1)) < 0.5)) | idle | ~self.open
        return np.where(anew, self._fresh(count), ends.u[parents])

    def _descend(self, u: Real, goal: float) -> Ends:
        rough = self.rough.logarithmic if self.rough.has_logarithm else self.rough.weighted
        if self.open.any() and not self.open.all():
            # The rest settles around the user's values first, so that those keep their meaning.
            u = descend_all(rough, self.variables, u, 8, held=~self.open).u
        u = descend_all(rough, self.variables, u, 10).u
        return _sorted(descend_all(self.batch.weighted, self.variables, u, 50, goal))


def _sorted(*groups: Ends) -> Ends:
    u, cost, effect = map(np.concatenate, zip(*((each.u, each.cost, each.effect) for each in groups), strict=True))
    order = np.argsort(cost, kind="stable")
    return Ends(u[order], cost[order], effect[order])
