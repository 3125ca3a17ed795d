"""The way into the search: from projects to their minima."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from immit.fitting.objective import Objective
from immit.fitting.problem import Problem
from immit.fitting.progress import Progress
from immit.fitting.search.explore import Exploration
from immit.fitting.search.minima import Minima
from immit.model.leaf import rough_slopes


def search_objective(project: Problem) -> Objective:
    """What the search minimises. The weighting's own parameters wait for the fit itself."""
    own = [project.parameters[name] for name in project.weighting_names.values()]
    return Objective(project, {**project.parameters, **{of.name: replace(of, free=False) for of in own if of.free}})


def find_minima(objectives: Sequence[Objective], progress: Progress | None = None) -> list[Minima | None]:
    """For fits that `can_share` a batch. There are none where the model has nothing to search for."""
    variables = objectives[0].variables
    if all(variables.parameters[name].given for name in variables.free):
        return [None] * len(objectives)
    with np.errstate(all="ignore"):
        exploration = Exploration(objectives, progress)
        with rough_slopes():
            found = exploration.run()
        return [
            Minima(objective, ends, exploration.ordered(ends), exploration.batch.is_whole, progress)
            for objective, ends in zip(objectives, found, strict=True)
        ]


def started(project: Problem, minima: Minima | None) -> Problem:
    """The project with a value for every parameter. If none gave a number, the fit will name the parts at fault."""
    values = {name: parameter.value for name, parameter in project.parameters.items() if not parameter.given}
    if minima and minima.chosen:
        values |= {name: minima.chosen.values[name] for name in minima.objective.variables.free}
    return project.with_values(values)
