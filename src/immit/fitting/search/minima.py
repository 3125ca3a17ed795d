"""From where the candidates ended to the minimum that the user means, and its true rivals."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from immit.data.arrays import Flags
from immit.fitting.advice import ERRORS_APART, MOST_RIVALS, SHARE_APART, with_rivals
from immit.fitting.objective import Objective
from immit.fitting.progress import Progress
from immit.fitting.result import FitResult, Rival
from immit.fitting.search.descent import Ends
from immit.fitting.search.explore import ORDER_MARGIN, SAME
from immit.fitting.search.ordering import disorder, distance, nearest_to, order_arcs
from immit.fitting.search.polishing import Minimum, deviations, polish, polish_all

# On thinned points, a minimum may look this much worse than it is.
_THINNED = 1.2
_MOST_POLISHED = 6
# A value whose logarithm has a smaller error than this is firm, and two firm values this near are the same.
_FIRM, _ALIKE = 0.3, 0.1
# A rival within this share of S is worth a warning. One that only the misfit keeps in the running is just listed.
_CLOSE = 0.1


class Minima:
    """What a search found for one spectrum. `chosen` is None if nothing had a finite value."""

    def __init__(
        self, objective: Objective, ends: Ends, ordered: Flags, whole: bool, progress: Progress | None
    ) -> None:
        self.objective, self.progress = objective, progress
        self.given = {name: of.value for name, of in objective.variables.parameters.items() if of.varies and of.given}
        self._polishes: dict[Minimum, Minimum | None] = {}
        self.found = list(islice(_distinct(objective, ends, ordered), 2 * _MOST_POLISHED))
        if not whole and self.found:
            first = next((minimum for minimum in self.found if minimum.ordered), self.found[0])
            near = [of for of in self.found if of.cost <= _THINNED * self.found[0].cost][:_MOST_POLISHED]
            polished = filter(None, map(self._polished, dict.fromkeys([*near, first])))
            self.found = sorted(polished, key=lambda minimum: minimum.cost)
        self.chosen = self._choose() if self.found else None

    def _labelled(self, minimum: Minimum) -> Minimum:
        """With like arcs from fast to slow, or nearest to the values that the user gave."""
        project = self.objective.project
        return replace(minimum, values=order_arcs(project, nearest_to(project, minimum.values, self.given), self.given))

    def _polished(self, minimum: Minimum) -> Minimum | None:
        if minimum.sd:
            return minimum
        if minimum not in self._polishes:
            self._polishes[minimum] = polish(self.objective, self._labelled(minimum).values, self.progress)
        polished = self._polishes[minimum]
        return polished and replace(polished, ordered=minimum.ordered)

    def _choose(self) -> Minimum:
        lowest = self.found[0]
        best = next((of for of in self.found if of.ordered and of.cost <= ORDER_MARGIN * lowest.cost), lowest)
        equal = [self._labelled(of) for of in self.found if best.cost <= of.cost <= best.cost * (1 + 1e-4)]
        if len(equal) == 1:
            return equal[0]
        # Between equal fits the seed must not decide: the user's values do, or else the order of writing.
        root = self.objective.model.root
        return min(equal, key=lambda of: (round(distance(of.values, self.given), 2), disorder(root, of.values)))

    def rivalled(self, result: FitResult) -> FitResult:
        """The result of the fit from `chosen`, with the other minima that the data do not rule out."""
        first, rivals = result.first_stage, list[Rival]()
        if self.chosen is None or not first.converged:
            return result
        # The errors grow with the misfit, as does the rise in S that the data can tell.
        widening = math.sqrt(first.resolution.variance) / (first.sigma_f or math.inf)
        own = {name: math.inf if sd is None else sd for name, sd in first.sd.items()}
        kept = [Minimum(first.S, first.S, self.chosen.values | first.values, own)]
        for minimum in self._contenders(first):
            if len(rivals) == MOST_RIVALS:
                break
            lower = self._is_lower(minimum)
            polished = self._polished(minimum)
            if polished and polished.converged and (lower or all(self._apart(polished, of, widening) for of in kept)):
                values = {name: polished.values[name] for name in self.objective.model.names}
                rivals.append(Rival(polished.S, values, "lowest" if lower else "equal"))
                kept.append(polished)
        if not rivals:
            return result
        close = [place for place, of in enumerate(rivals) if of.kind == "equal" and of.S < first.S * (1 + _CLOSE)]
        # A rival out of the written order is not what the user means.
        close = [place for place in close if kept[place + 1].ordered or not self.chosen.ordered]
        if not close:
            return with_rivals(result, rivals)
        names = self._apart(kept[close[0] + 1], kept[0], widening)
        return with_rivals(result, rivals, _warning(kept[0], rivals[close[0]], names, len(close)))

    def _contenders(self, fit: FitResult) -> list[Minimum]:
        """The minima that may be rivals, if they are still apart once they are polished."""
        return [of for of in self.found if self._is_lower(of) or not (self._is_chosen(of) or fit.tells_apart(of.S))]

    def _is_lower(self, minimum: Minimum) -> bool:
        return bool(self.chosen and minimum is self.found[0] and minimum.cost < self.chosen.cost * (1 - SAME))

    def _is_chosen(self, minimum: Minimum) -> bool:
        chosen = self.chosen
        return bool(
            chosen and minimum.cost == chosen.cost and sorted(minimum.values.values()) == sorted(chosen.values.values())
        )

    def _apart(self, one: Minimum, other: Minimum, widening: float) -> list[str]:
        """The parameters that both minima pin down, at values that their errors do not reconcile; the worst first."""
        gaps = {}
        for name in self.objective.variables.free:
            gap = abs(one.values[name] - other.values[name])
            if gap > SHARE_APART * abs(other.values[name]):
                gaps[name] = gap / (max(widening, 1.0) * math.hypot(one.sd[name], other.sd[name]) or 1e-300)
        return sorted((name for name in gaps if gaps[name] > ERRORS_APART), key=lambda name: -gaps[name])


def polish_contenders(fits: Sequence[tuple[Minima, FitResult]], progress: Progress | None) -> None:
    """Do at once for a series what `rivalled` would do for each of its fits."""
    waiting = [
        (minima, minimum)
        for minima, result in fits
        for minimum in minima._contenders(result.first_stage)[:MOST_RIVALS]
        if not minimum.sd
    ]
    starts = [(minima.objective, minima._labelled(minimum).values) for minima, minimum in waiting]
    for (minima, minimum), polished in zip(waiting, polish_all(starts, progress), strict=True):
        minima._polishes[minimum] = polished


def _distinct(objective: Objective, ends: Ends, ordered: Flags) -> Iterator[Minimum]:
    """The candidates near the best cost, less the repeats of one minimum."""
    variables = objective.variables
    count = int(np.sum((ends.cost <= _THINNED * ORDER_MARGIN * ends.cost[0]) & (ends.cost < np.inf)))
    cost, curvature = ends.cost[:count], ends.curvature[:count]
    errors = deviations(curvature, np.eye(len(variables.free))) * np.sqrt(cost / objective.target.count)[:, None]
    # Sorted, the firm variables are the same for every exchange of like arcs, and all along a flat valley.
    marks = np.sort(ends.u[:count] * np.where(variables.logarithmic, 1.0, variables.scale) * (errors < _FIRM), axis=1)
    left = np.ones(count, bool)
    while left.any():
        row = int(left.argmax())
        values = dict(zip(variables.names, variables.expand(ends.u[row])[0].tolist(), strict=True))
        yield Minimum(float(cost[row]), float(cost[row]), values, ordered=bool(ordered[row]))
        level = np.abs(cost - cost[row]) <= SAME * cost[row]
        same = (np.abs(marks - marks[row]).max(axis=1) < _ALIKE) & (ordered[:count] == ordered[row])
        # At one level of cost, a second minimum shows that there is a choice, and a third adds nothing.
        left &= ~(same | (level & (ordered[:count] == ordered[row]) & (np.sum(level & ~left & ~same) > 0)))
        left[row] = False


def _warning(best: Minimum, rival: Rival, names: list[str], count: int) -> str:
    others = "Another minimum fits" if count == 1 else f"{count} other minima fit"
    changes = ", ".join(f"{name} = {rival.values[name]:.3g} (here {best.values[name]:.3g})" for name in names[:3])
    return (
        f"{others} about as well: S = {rival.S:.4g} (here {best.S:.4g}) with {changes}. "
        "The errors do not cover this. To choose, give start values or bounds from what you know of the sample."
    )
