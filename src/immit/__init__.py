"""Impedance-spectrum fitting. The names here and in `immit.plugin` are public, and stay; all else is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from immit.data.version import __version__

if TYPE_CHECKING:
    from immit._api import fit, fit_global, fit_series, project
    from immit.analysis.check import check
    from immit.analysis.compare import compare
    from immit.analysis.derived import derive, derived
    from immit.analysis.drt import drt
    from immit.analysis.intervals import intervals
    from immit.analysis.operations import simulate
    from immit.analysis.subtraction import subtract
    from immit.analysis.suggest import suggest
    from immit.data.errors import ImmitError
    from immit.data.spectrum import Spectrum
    from immit.fitting.project import Project
    from immit.fitting.result import FitResult
    from immit.formats.export import export
    from immit.formats.levm import write_levm
    from immit.formats.loading import load, open_projects, save
    from immit.formats.reading import read

__all__ = [
    "FitResult", "ImmitError", "Project", "Spectrum", "__version__", "check", "compare", "derive", "derived", "drt",
    "export", "fit", "fit_global", "fit_series", "intervals", "load", "open_projects", "project", "read", "save",
    "simulate", "subtract", "suggest", "write_levm",
]  # fmt: skip

# Each name is imported when it is first used, so that a command pays only for what it needs.
_HOMES = {
    "_api": ("fit", "fit_global", "fit_series", "project"),
    "analysis.check": ("check",),
    "analysis.compare": ("compare",),
    "analysis.derived": ("derive", "derived"),
    "analysis.drt": ("drt",),
    "analysis.intervals": ("intervals",),
    "analysis.operations": ("simulate",),
    "analysis.subtraction": ("subtract",),
    "analysis.suggest": ("suggest",),
    "data.errors": ("ImmitError",),
    "data.spectrum": ("Spectrum",),
    "fitting.project": ("Project",),
    "fitting.result": ("FitResult",),
    "formats.export": ("export",),
    "formats.levm": ("write_levm",),
    "formats.loading": ("load", "open_projects", "save"),
    "formats.reading": ("read",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"immit.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'immit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
