"""What the plot's cursor asks for: masks and the window."""

from __future__ import annotations

from typing import TYPE_CHECKING

from immit.fitting.project import Project
from immit.fitting.target import chosen_points

if TYPE_CHECKING:
    from immit.tui.workbench import Workbench


def _choose(bench: Workbench, label: str, project: Project) -> None:
    bench.session.edit(label, project)
    count = len(chosen_points(project.data, project.settings, project.masked))
    bench.say(f"{count} of {len(project.data)} points will be fitted. Press {bench.key('fit')} to fit.")


def toggle_mask(bench: Workbench, point: int) -> None:
    project = bench.session.project
    verb = "unmask" if point in project.masked else "mask"
    _choose(bench, f"{verb} point {point + 1}", project.with_mask(project.masked ^ {point}))


def set_window(bench: Workbench, fmin: float | None, fmax: float | None) -> None:
    _choose(bench, "set the window", bench.session.project.with_settings(fmin=fmin, fmax=fmax))
