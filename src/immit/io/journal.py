"""Keeps each result of a series as it comes, so that an interrupted run goes on where it stopped."""

import contextlib
import hashlib
import json
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from immit.data.errors import ImmitError
from immit.data.files import cannot_write
from immit.data.guard import replace_file, tell
from immit.data.version import __version__
from immit.fitting.origin import needed_plugins, still_computes, tied_to
from immit.fitting.project import Project
from immit.fitting.result import FitResult
from immit.fitting.target import Target
from immit.io.project_file.record import from_record, result_record

_OPENING = b'\n{"key": '
# What a line that is cut short or damaged may raise.
_DAMAGED = (OSError, ValueError, LookupError, TypeError, AttributeError, ImmitError)
# A global fit's steps are kept at most this often, in seconds, since each has the values of all spectra.
_STEP_EVERY = 2.0


class Journal:
    """One line of JSON a result, beside the table that the run writes. A line that is cut short is ignored."""

    def __init__(self, table: str | os.PathLike[str]) -> None:
        self.path = Path(f"{table}.resume").expanduser()
        # Where the last line on each minimisation of a global fit starts.
        self._steps: dict[str, int] = {}
        self._due, self._told = 0.0, False

    def read(self, projects: Sequence[Project]) -> Mapping[int, FitResult]:
        """The results of an earlier attempt that still hold, by their place in this one."""
        if not self.path.is_file():
            return {}
        places, starts = {_key(project): place for place, project in enumerate(projects)}, {}
        with contextlib.suppress(OSError), self.path.open("rb") as lines:
            if lines.read(len(_OPENING)) != _OPENING:
                replace_file(self.path, b"", lambda _: False)
                return {}
            start = lines.seek(0)
            for line in lines:
                with contextlib.suppress(*_DAMAGED):
                    entry = json.loads(line)
                    if "step" in entry:
                        self._steps[entry["key"]] = start
                    elif _holds(projects[place := places[entry["key"]]], entry):
                        starts[place] = start
                start += len(line)
        return _Done(self.path, projects, starts)

    def add(self, project: Project, result: FitResult) -> None:
        self._append({"key": _key(project), **result_record(result)})

    def step(self, key: str) -> dict[str, Any] | None:
        """How far an earlier attempt came with one minimisation of a global fit."""
        with contextlib.suppress(*_DAMAGED):
            step = dict(_entry_at(self.path, self._steps[key])["step"])
            if not self._told:
                self._told = True
                tell("Resuming the global fit from its last step.")
            return step
        return None

    def add_step(self, key: str, step: dict[str, Any], is_final: bool) -> None:
        if is_final or time.monotonic() > self._due:
            self._append({"key": key, "step": step})
            self._due = time.monotonic() + _STEP_EVERY

    def _append(self, entry: dict[str, Any]) -> None:
        try:
            with self.path.open("a", encoding="ascii", newline="") as stream:
                # The line end comes first, to close any line that a kill left open.
                stream.write("\n" + json.dumps(entry))
        except OSError as error:
            raise cannot_write(self.path, error) from error

    def remove(self) -> None:
        with contextlib.suppress(OSError):
            self.path.unlink()


class _Done(Mapping[int, FitResult]):
    """Results that stay in the journal until they are asked for."""

    def __init__(self, path: Path, projects: Sequence[Project], starts: Mapping[int, int]) -> None:
        self._path, self._projects, self._starts = path, projects, starts

    def __getitem__(self, place: int) -> FitResult:
        start, project = self._starts[place], self._projects[place]
        with contextlib.suppress(*_DAMAGED):
            if (entry := _entry_at(self._path, start))["key"] == _key(project):
                return tied_to(project, _result(project, entry))
        # The journal has changed since it was read, so this one is fitted anew.
        raise KeyError(place)

    def __contains__(self, place: object) -> bool:
        return place in self._starts

    def __iter__(self) -> Iterator[int]:
        return iter(self._starts)

    def __len__(self) -> int:
        return len(self._starts)


def _key(project: Project) -> str:
    """A result is taken up again only for the same data, model, settings and start."""
    start = [parameter.value if parameter.given else None for parameter in project.parameters.values()]
    problem = (__version__, project.data.name, project.fingerprint, start)
    return hashlib.sha256(repr(problem).encode()).hexdigest()[:24]


def _entry_at(path: Path, start: int) -> Any:
    with path.open("rb") as lines:
        lines.seek(start)
        return json.loads(lines.readline())


def _result(project: Project, entry: dict[str, Any]) -> FitResult:
    record = {name: value for name, value in entry.items() if name != "key"}
    return from_record(record, Target(project.data, project.settings, project.masked).data)


def _holds(project: Project, entry: dict[str, Any]) -> bool:
    """A plugin's formula may have been edited since."""
    result = _result(project, entry)
    return not needed_plugins(project) or still_computes(project, result)
