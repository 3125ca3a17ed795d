"""Rounds of fresh candidates and of variations on the best minima, until more rounds bring nothing."""

from collections.abc import Iterator

import numpy as np

from immit.data.arrays import Flags, Real
from immit.fitting.objective import Objective, Progress
from immit.fitting.search.batch import Batch, Evaluator
from immit.fitting.search.descent import Ends, descend_all
from immit.fitting.search.draws import Draws
from immit.plugin.network import Node, parts_of

# The most points of the first steps, and of the later ones. The polish takes all.
_ROUGH_POINTS, _POINTS = 24, 80
_ROUNDS = 12
# Where candidates are computed one by one, no new round begins after so many evaluations.
_SLOW_BUDGET = 2500
# Costs that differ by less than this share count as one minimum.
SAME = 2e-3


class Exploration:
    """One seeded search. `run` gives the places where its candidates ended, the best first."""

    def __init__(self, objective: Objective, progress: Progress | None) -> None:
        self.objective, self.variables, self.progress = objective, objective.variables, progress
        self.rng = np.random.default_rng(objective.project.settings.seed)
        self.draws = Draws(objective, self.rng)
        self.evaluator = Evaluator(objective, self._tick)
        count = len(self.variables.free)
        self.rough = Batch(objective, self.evaluator, max(_ROUGH_POINTS, 3 * count))
        self.open = np.array([name in self.draws.open for name in self.variables.free])
        self.blocks = np.array(list(self._blocks(objective.model.root)))
        settings = objective.project.settings
        # Whether the fit weighs the points as the logarithm does, so that both have their minima in the same places.
        self.even = (settings.weighting, settings.form) in (("modulus", "rectangular"), ("unit", "log-polar"))
        self.fraction = 0.0
        self.evaluator.try_broadcasting(self.rough.target.x, self._fresh(2))
        self.batch = Batch(
            objective, self.evaluator, max(_POINTS // (1 if self.evaluator.broadcasts else 2), 4 * count)
        )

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
        return self._descend(self._settled(self._fresh(6 + 2 * count)) if count else self._fresh(1), np.inf)

    def run(self) -> Ends:
        """As many rounds as the problem needs."""
        size = min(8 + 4 * int(self.open.sum()), 64) // (1 if self.evaluator.broadcasts else 2)
        # The values that the project holds take part as they are, so that a search never loses a good fit.
        ends = self._descend(np.vstack([self.variables.start(), self._settled(self._fresh(size))]), np.inf)
        quiet = 0
        for done in range(1, _ROUNDS):
            if self._is_enough(ends, quiet):
                break
            self.fraction = 1 - 0.7**done
            fresh = int(size * 0.3)
            u = np.vstack([self._fresh(fresh), self._varied(ends, size - fresh)])
            found = self._descend(self._settled(u, logarithmic=done % 2 == 0 or self.even), ends.cost[0])
            quiet = 0 if found.cost[0] < ends.cost[0] * (1 - SAME) else quiet + 1
            ends = _sorted(ends, found)
        return ends

    def _is_enough(self, ends: Ends, quiet: int) -> bool:
        """The more candidates agree on the best minimum, the fewer `quiet` rounds, without a better one, it takes."""
        exact = 1e-16 * float(np.sum((self.batch.observed * self.batch.weight) ** 2))
        if ends.cost[0] <= exact or (not self.evaluator.broadcasts and self.evaluator.count > _SLOW_BUDGET):
            return True
        hits = np.sum(ends.cost - ends.cost[0] <= SAME * ends.cost[0])
        return quiet >= (0 if self.even and hits > len(ends.cost) / 2 else 1 if hits >= 12 else 3)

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
        distinct = np.flatnonzero(np.diff(np.log(ends.cost), prepend=-np.inf) > SAME)
        if not distinct.size:
            return self._fresh(count)
        parents = distinct[np.minimum(rng.geometric(0.4, count) - 1, len(distinct) - 1)]
        first, second = self.blocks[rng.integers(len(self.blocks), size=(2, count))]
        idle = np.einsum("bii->bi", ends.curvature[parents]) < (ends.cost[parents] / len(self.batch.observed))[:, None]
        anew = first | (second & (rng.random((count, 1)) < 0.5)) | idle | ~self.open
        return np.where(anew, self._fresh(count), ends.u[parents])

    def _settled(self, u: Real, logarithmic: bool = True) -> Real:
        """The first steps, on few points."""
        rough = self.rough.logarithmic if logarithmic and self.rough.has_logarithm else self.rough.weighted
        if not self.open.all():
            # The rest settles around the user's values first, so that those keep their meaning.
            u = descend_all(rough, self.variables, u, 6, held=~self.open).u
        return descend_all(rough, self.variables, u, 10).u

    def _descend(self, u: Real, goal: float) -> Ends:
        return _sorted(descend_all(self.batch.weighted, self.variables, u, 50, goal))


def _sorted(*groups: Ends) -> Ends:
    u, cost, curvature = map(
        np.concatenate, zip(*((each.u, each.cost, each.curvature) for each in groups), strict=True)
    )
    order = np.argsort(cost, kind="stable")
    return Ends(u[order], cost[order], curvature[order])
