"""Start values for the parameters that the user gave none."""

from immit.fitting.objective import Progress
from immit.fitting.project import Project
from immit.fitting.result import Rival


def find_start(
    project: Project, progress: Progress | None = None
) -> tuple[Project, tuple[Rival, ...], tuple[str, ...]]:
    """The project with a value for every parameter, the rival minima, and warnings. It uses the defaults."""
    return project.with_values({name: each.value for name, each in project.parameters.items()}), (), ()
