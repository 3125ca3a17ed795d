"""Start values for the parameters that the user gave none, by a seeded global search."""

from dataclasses import replace

import numpy as np

from immit.fitting.objective import Objective, Progress
from immit.fitting.project import Project
from immit.fitting.result import Rival
from immit.fitting.search.explore import Exploration
from immit.fitting.search.minima import best_minima, rivals_of, warning
from immit.fitting.search.ordering import order_arcs

__all__ = ["find_start", "order_arcs"]


def find_start(
    project: Project, progress: Progress | None = None, effort: float = 1.0
) -> tuple[Project, tuple[Rival, ...], tuple[str, ...]]:
    """The project with a value for every parameter, the rival minima, and warnings.

    The values are those of the best minimum found. `effort` scales the number of candidates.
    """
    # The weighting's own parameters wait for the fit itself.
    held = {name: replace(project.parameters[name], free=False) for name in project.weighting_names.values()}
    objective = Objective(project, {**project.parameters, **held})
    minima = []
    if any(not project.parameters[name].given for name in objective.variables.free):
        with np.errstate(all="ignore"):
            minima = best_minima(objective, Exploration(objective, progress, effort).run(), progress)
    values = {name: each.value for name, each in project.parameters.items()}
    if not minima:
        # The fit will name what has no value.
        return project.with_values(values), (), ()
    rivals = rivals_of(objective, minima)
    found = project.with_values(values | {name: minima[0].values[name] for name in objective.variables.free})
    return found, tuple(rival for rival, _ in rivals), (warning(minima[0], rivals),) if rivals else ()
