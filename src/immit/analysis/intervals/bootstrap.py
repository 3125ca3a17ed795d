"""The bootstrap: refits of the fitted curve with its own residuals dealt out afresh."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from immit.data.arrays import Complex
from immit.data.errors import ImmitError
from immit.data.levels import INVERSE_LEVELS, from_columns, to_columns
from immit.fitting.objective import Objective
from immit.fitting.progress import Progress
from immit.fitting.project import Project
from immit.fitting.result import FitResult
from immit.fitting.search.polishing import polish_all
from immit.fitting.stages import REFITS
from immit.fitting.target import at_fit_level
from immit.model.parameters import tied_values

# Up to so many refits descend together, which makes the calls a small part of the time. Progress moves once a batch.
_BATCH, _FEWEST_BATCHES = 100, 4


def refits(project: Project, result: FitResult, samples: int, progress: Progress) -> Iterator[dict[str, float] | None]:
    """The values of each refit, or None for one that failed. The project holds the result's values."""
    drawn = _samples(project, result)
    # A fit with stages, or by the simplex, is repeated as it was made.
    alone = {*REFITS, "method"}.intersection(project.settings.changed()) or Objective(project).moving
    size = 1 if alone else min(_BATCH, math.ceil(samples / _FEWEST_BATCHES))
    for done in range(0, samples, size):

        def tick(message: str = "", fraction: float | None = None, done: int = done) -> None:
            progress(f"Bootstrap: refit {done + 1} of {samples}", done / samples)

        batch = list(islice(drawn, min(size, samples - done)))
        yield from _refitted(project, batch, tick)


def _refitted(project: Project, batch: Sequence[Complex], progress: Progress) -> list[dict[str, float] | None]:
    if len(batch) == 1:
        return [_alone(project, batch[0], progress)]
    try:
        start = tied_values(project.parameters)
        minima = polish_all([(Objective(_on(project, values)), start) for values in batch], progress)
    except ImmitError:
        minima = [None] * len(batch)
    # One that has not arrived gets the whole patience of a fit.
    return [
        minimum.values if minimum and minimum.converged else _alone(project, values, progress)
        for values, minimum in zip(batch, minima, strict=True)
    ]


def _alone(project: Project, values: Complex, progress: Progress) -> dict[str, float] | None:
    try:
        refit = _on(project, values).fit(progress)
    except ImmitError:
        return None
    return refit.values if refit.converged else None


def _on(project: Project, values: Complex) -> Project:
    return replace(project, data=project.data.replace(values=values), result=None)


def _samples(project: Project, result: FitResult) -> Iterator[Complex]:
    """The data as they might have been measured, without end."""
    data, settings = project.data, project.settings
    random = np.random.default_rng(settings.seed)
    form = "rectangular" if data.is_real else settings.form
    fitted = np.isfinite(result.residuals)
    residuals = np.nan_to_num(result.residuals)
    # A fit takes up some of the noise, so its residuals are smaller than the errors.
    residuals = (residuals - residuals.mean(axis=0)) * math.sqrt(result.count / result.dof)
    # A column that is not fitted stays as measured, since the weights may read it.
    curve = np.where(fitted, to_columns(result.curve.values, form), to_columns(result.data.values, form))
    # Between levels, a value is a factor times the measured one, or over it.
    factor = at_fit_level(data.replace(values=np.ones(len(data))), settings).values[result.points]
    inverted = (data.level in INVERSE_LEVELS) != (result.data.level in INVERSE_LEVELS)
    while True:
        # A point's two residuals stay together, as they may be correlated.
        drawn = residuals[random.integers(len(residuals), size=len(residuals))]
        values, new = data.values.copy(), from_columns(curve + drawn * np.nan_to_num(result.sigma), form)
        with np.errstate(all="ignore"):
            values[result.points] = factor / new if inverted else new / factor
        yield values
