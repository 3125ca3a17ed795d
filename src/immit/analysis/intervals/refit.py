"""Refits with one value held by a spring. Each is a generator that asks for its steps, so that many can share them."""

from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from immit.analysis.intervals.held import positions
from immit.analysis.intervals.rows import Rows
from immit.analysis.intervals.steps import Request, Spot, Spring, Step, spots, take_steps
from immit.data.arrays import Real
from immit.fitting.solver import Search, least_squares

Outcome = TypeVar("Outcome")
# Work that yields a request for each step, is sent that step, and at last returns its outcome.
Stepped: TypeAlias = Generator[Request, Step, Outcome]

# Near the limit a refit goes on until it gains less than this share of the rise. That moves a limit by half as much.
_FINE = 1e-4
# Elsewhere it only has to tell inside from outside, and stops at this share of its distance from the threshold.
_COARSE = 3e-3
# The damping, as a share of the rise: at the first step, at the least, and its growth after a step that failed.
_FIRST_DAMPING, _LEAST_DAMPING, _AFTER_FAILURE = 1e-2, 1e-12, 4.0
# So many steps in a row that gain and promise nothing end a refit in which a longer step has failed.
_IDLE_STEPS = 3
# The steps after which MINPACK takes over, and the evaluations that it gets.
_STEPS, _EVALUATIONS = 200, 400
# How often values that ran off are brought back in one refit.
_REVIVALS = 10


class End(NamedTuple):
    """Where a refit stopped, and whether that is a minimum."""

    spot: Spot
    finished: bool


def in_step(rows: Rows, tasks: Sequence[Stepped[Outcome]], tell: Callable[[int, int], None]) -> list[Outcome]:
    """Run the tasks, a batch at a time. `tell` gets the place of the first that runs, and the count of the done."""
    outcomes: dict[int, Outcome] = {}
    running: dict[int, Request] = {}

    def resume(place: int, step: Step | None) -> None:
        try:
            running[place] = next(tasks[place]) if step is None else tasks[place].send(step)
        except StopIteration as stop:
            outcomes[place] = stop.value
            running.pop(place, None)

    while len(outcomes) < len(tasks):
        while len(running) < rows.size and (place := len(outcomes) + len(running)) < len(tasks):
            resume(place, None)
        if running:
            tell(next(iter(running)), len(outcomes))
            for place, step in zip(list(running), take_steps(rows, list(running.values())), strict=True):
                resume(place, step)
    return [outcomes[place] for place in range(len(tasks))]


class Refitter:
    """Refits for one profile, whose limits lie where the cost has risen by `rise` above `least`."""

    def __init__(self, rows: Rows, least: float, rise: float) -> None:
        self.rows, self.least, self.rise = rows, least, rise

    def roughly(self, origin: Spot, spring: Spring, longest: float) -> Stepped[End]:
        """A refit that is the finer, the nearer it ends to the threshold."""
        return (yield from self._descend(origin, spring, longest, _COARSE))

    def thoroughly(self, origin: Spot, spring: Spring) -> Stepped[End]:
        """A refit that a limit can rest on: it also tries to bring back the values that ran off."""
        for _ in range(_REVIVALS):
            end = yield from self._descend(origin, spring, 1.0, 0.0)
            origin = self._revived(end.spot, spring) if end.finished else end.spot
            if origin is end.spot:
                return end
        return End(origin, False)

    def _descend(self, spot: Spot, spring: Spring, longest: float, coarseness: float) -> Stepped[End]:
        rise, cost = self.rise, spring.cost(spot)
        damping, idle, has_failed = _FIRST_DAMPING * rise / longest**2, 0, False
        for _ in range(_STEPS):
            enough = max(_FINE * rise, coarseness * min(abs(cost - self.least - rise), rise))
            step = yield Request(spot, spring, damping, longest, enough, rise)
            if step.spot is None:
                return End(spot, True)
            gain = cost - spring.cost(step.spot)
            if gain > 0:
                spot, cost = step.spot, spring.cost(step.spot)
                # The better the gain was foreseen, the less damping (Nielsen 1999).
                foreseen = min(gain / step.promised, 1.0) if step.promised > 0 else 0.0
                damping = max(damping * max(0.2, 1 - (2 * foreseen - 1) ** 3), _LEAST_DAMPING * rise)
                longest *= 2 if step.cut and foreseen > 0.75 else 1
            else:
                damping, has_failed = damping * _AFTER_FAILURE, has_failed or step.promised > 0
            idle = idle + 1 if has_failed and max(gain, abs(step.promised)) < enough else 0
            if idle >= _IDLE_STEPS:
                if self._is_level(spot, spring, enough):
                    return End(spot, True)
                break
        return self.by_minpack(spot, spring)

    def _is_level(self, spot: Spot, spring: Spring, enough: float) -> bool:
        """Whether no variable alone has much to gain. If one has, the steps have stalled on a slope."""
        steps, gains = self._lone_steps(spot, spring)
        return bool((gains[np.abs(steps) < 1] < 100 * enough).all())

    def _lone_steps(self, spot: Spot, spring: Spring) -> tuple[Real, Real]:
        """For each variable alone, its Gauss–Newton step and the gain of that."""
        variables, gradient = self.rows.objective.variables, spring.stiffness * spot.gradient
        slope = spot.slope + gradient * (spring.stiffness * (spot.x - spring.x))
        curvature = spot.curvature.diagonal() + gradient**2
        free = (curvature > 0) & np.where(slope > 0, spot.u > variables.lower, spot.u < variables.upper)
        steps = np.where(free, -slope / curvature, 0.0)
        return steps, -slope * steps

    def _revived(self, spot: Spot, spring: Spring) -> Spot:
        """A better spot, with a value brought back from where its logarithm has no slope left; or else this one.

        There the model is linear in the value or its inverse, so the step is the logarithm of the predicted one.
        """
        variables, cost = self.rows.objective.variables, spring.cost(spot)
        steps, gains = self._lone_steps(spot, spring)
        slots = np.flatnonzero((np.abs(steps) >= 1) & (gains > 2 * _FINE * self.rise)).tolist()
        best, least = spot, cost - _FINE * self.rise
        for share in (1.0, 0.9, 0.5):
            worse = []
            for first in range(0, len(slots), self.rows.size):
                some = slots[first : first + self.rows.size]
                u = np.repeat(spot.u[None], len(some), axis=0)
                u[range(len(some)), some] += share * np.copysign(np.log1p(np.abs(steps[some])), steps[some])
                u = np.clip(u, variables.lower, variables.upper)
                for slot, trial in zip(some, spots(self.rows, [spring.held] * len(some), u), strict=True):
                    if spring.cost(trial) < least:
                        best, least = trial, spring.cost(trial)
                    # Running further off changes nothing, and one trial shows that.
                    if spring.cost(trial) > cost * (1 + 1e-9):
                        worse.append(slot)
            slots = worse
        return best

    def by_minpack(self, origin: Spot, spring: Spring) -> End:
        """The fit's own minimiser, whose QR keeps the digits that the normal equations lose."""
        objective = self.rows.objective

        def held(u: Real) -> tuple[Real, Real]:
            residuals, jacobian = objective(u)
            x, gradient = positions(self.rows.evaluator, [spring.held], u[None])
            pull = spring.stiffness * (x - spring.x)
            return np.append(residuals, pull), np.hstack([jacobian, spring.stiffness * gradient.T])

        search = Search(held, objective.variables.lower, objective.variables.upper, self.rows.tick)
        solution = least_squares(search, origin.u, _FINE * self.rise / (self.least + self.rise), _EVALUATIONS)
        return End(spots(self.rows, [spring.held], solution.u[None])[0], not solution.trouble)
