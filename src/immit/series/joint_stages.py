"""The stages of a global fit: the schedule of a lone fit, with all spectra minimised together at each."""

import hashlib
import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from immit.data.arrays import Real
from immit.fitting.course import Course
from immit.fitting.progress import Progress
from immit.fitting.result import GLOBAL, FitResult
from immit.fitting.stages import Schedule
from immit.series.global_errors import joint_results
from immit.series.joint_solver import Standing, solve
from immit.series.members import Crew, Member
from immit.series.workers import Queue, Workers


class Steps(Protocol):
    """Keeps how far each minimisation has come, as plain values, for a run that is stopped and begun again."""

    def step(self, key: str) -> dict[str, Any] | None: ...
    def add_step(self, key: str, step: dict[str, Any], is_final: bool) -> None: ...


class Stage(NamedTuple):
    """One stage's result."""

    fits: tuple[FitResult, ...]
    dof: int


class JointStages(Schedule):
    """`shared` are those of the `common` names that are no law's constants."""

    def __init__(
        self,
        courses: Sequence[Course],
        common: Collection[str],
        shared: Collection[str],
        workers: Workers | None,
        steps: Steps | None,
        progress: Progress | None,
    ) -> None:
        super().__init__(courses, common)
        self._shared, self._steps, self._progress = shared, steps, progress
        self._queue: Queue[Any] | None = Queue(workers) if workers else None
        self._stages: list[Stage] = []
        self._count = 0
        self.contradicted = False

    def run(self, contradicts: Callable[[Sequence[FitResult], int], bool]) -> list[Stage]:
        """`contradicts` judges by the first stage's fits and dof whether the data allow the sharing."""
        self._contradicts = contradicts
        with np.errstate(all="ignore"):
            self._run()
        return self._stages

    def _gather(self) -> None:
        tell, name = self._progress, "Global fit" if self.stage == "main" else f"Global fit, {self.stage}"
        members = [Member(course.objective, self.common) for course in self.courses]
        self._crew = Crew(members, self._queue, tell and (lambda doing, share: tell(f"{name}, {doing}", share)))

    def _minimise(self) -> tuple[Sequence[Real], str]:
        self._gather()
        u = [course.objective.variables.start() for course in self.courses]
        standing, key = Standing(u, [""] * len(u), [0] * len(u)), self._key() if self._steps else ""
        if self._steps and (kept := self._steps.step(key)):
            standing = _restored(kept, standing)

        def keep(reached: Standing) -> None:
            if self._steps:
                self._steps.add_step(
                    key, reached._asdict() | {"u": [of.tolist() for of in reached.u]}, reached.is_final
                )

        if not standing.is_final:
            keep(standing := solve(self._crew, standing, keep))
        self._standing = standing
        return standing.u, next(filter(None, standing.troubles), "")

    def _key(self) -> str:
        """A minimisation is taken up again only for the same problems and start, at the same place in the schedule."""
        self._count += 1
        digest = hashlib.sha256(repr((self._count, list(self.common))).encode())
        for course in self.courses:
            digest.update(repr((course.project.fingerprint, course.objective.variables.parameters)).encode())
        return digest.hexdigest()[:24]

    def _stay(self, trouble: str) -> None:
        self._gather()
        count = len(self.courses)
        self._standing = Standing([course.u for course in self.courses], [trouble] * count, [1] * count, True)

    def _record(self, *remarks: str) -> None:
        members = self._crew.members
        dof = sum(member.objective.target.count - len(member.own) for member in members) - len(members[0].common)

        def contradicted(fits: Sequence[FitResult]) -> bool:
            self.contradicted = self.contradicted if self._stages else self._contradicts(fits, dof)
            return self.contradicted

        name = GLOBAL if self.stage == "main" else f"{GLOBAL} {self.stage}"
        self._stages.append(
            Stage(joint_results(self._crew, self._standing, name, dof, self._shared, contradicted), dof)
        )
        for sentence in remarks:
            self._remark(sentence)

    def _remark(self, sentence: str) -> None:
        last = self._stages.pop()
        fits = tuple(replace(fit, warnings=(*fit.warnings, sentence)) for fit in last.fits)
        self._stages.append(last._replace(fits=fits))

    def _sigma_f(self) -> float:
        fits, dof = self._stages[-1]
        return math.sqrt(sum(fit.S for fit in fits) / dof)

    def _model_names(self, course: Course) -> Collection[str]:
        return course.parameters.keys() - course.project.weighting_names.values()


def _restored(kept: dict[str, Any], start: Standing) -> Standing:
    """What was kept, unless it has been damaged."""
    try:
        u = [np.array(row, dtype=float).reshape(own.shape) for row, own in zip(kept["u"], start.u, strict=True)]
        notes = [(str(a), int(b)) for a, b, _ in zip(kept["troubles"], kept["evaluations"], u, strict=True)]
    except (LookupError, TypeError, ValueError):
        return start
    return Standing(u, [trouble for trouble, _ in notes], [count for _, count in notes], kept.get("is_final") is True)
