"""Opens whatever a user names, be it a project, a LEVM file or data, and saves projects."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal

from immit.data.errors import ImmitError
from immit.data.files import PATH_ERRORS
from immit.data.guard import check_output, note_inputs, replace_file
from immit.data.overrides import Overrides
from immit.data.source import MAX_FILE_BYTES, Source
from immit.data.spectrum import Spectrum
from immit.fitting.project import Project
from immit.io.project_file import is_project, spectra_in
from immit.io.reading import read_source
from immit.levm.parser import is_levm
from immit.model.blueprint import Blueprint

Kind = Literal["project", "levm", "data"]
_WRITTEN_BY_US = re.compile(r'^written_by = "immit ', re.MULTILINE)


def kind_of(source: Source) -> Kind:
    """What a file is, by its content. A chosen importer makes it data."""
    if is_project(source):
        return "project"
    return "levm" if not source.overrides.format and is_levm(source) else "data"


def load(path: str | os.PathLike[str]) -> Project:
    """The project in a TOML project file or a LEVM input file."""
    projects = open_projects(path)
    if len(projects) > 1:
        hint = "immit.open_projects(path) gives them all."
        raise ImmitError(f"the file holds {len(projects)} projects", hint, file=str(path))
    return projects[0]


def open_projects(
    path: str | os.PathLike[str],
    circuit: str | None = None,
    notation: str | None = None,
    default_circuit: str | None = None,
    **overrides: str | None,
) -> list[Project]:
    """The projects in a project file or a LEVM file, or one for each spectrum in a data file.

    `circuit` replaces a project's own. Data need it, or else `default_circuit`. The other keywords
    are those of `read`.
    """
    return projects_in(Source.open(path, Overrides(**overrides)), circuit, notation, default_circuit)


def projects_in(
    source: Source, circuit: str | None = None, notation: str | None = None, default_circuit: str | None = None
) -> list[Project]:
    """As `open_projects`, for a file that is already in memory."""
    kind = kind_of(source)
    if kind == "data":
        spectra = read_source(source)
        if circuit is None and default_circuit is None:
            hint = "Give one: --circuit 'R0-p(R1,C1)', or in Python immit.project(spectrum, circuit)."
            raise ImmitError("this file holds data, but no circuit", hint, file=source.name)
        blueprint = Blueprint.parse(default_circuit or "") if circuit is None else Blueprint.parse(circuit, notation)
        return [Project(spectrum, blueprint) for spectrum in spectra]
    projects = _saved(source, need_model=circuit is None) if kind == "project" else [_levm(source)]
    if circuit is None and notation is None:
        return projects
    return [each.with_circuit(each.circuit if circuit is None else circuit, notation) for each in projects]


def open_any(source: Source, circuit: str | None = None, notation: str | None = None) -> list[Project]:
    """As `projects_in`, where no circuit is needed. Data, and a project whose plugin is absent, then have none."""
    kind = kind_of(source)
    if circuit is not None or notation is not None or kind == "levm":
        return projects_in(source, circuit, notation)
    return _saved(source, need_model=False) if kind == "project" else list(map(Project, read_source(source)))


def _saved(source: Source, need_model: bool = True) -> list[Project]:
    from immit.io.project_file.reader import read_projects

    projects = read_projects(source, need_model)
    note_inputs(*(project.data.source for project in projects))
    return projects


def _levm(source: Source) -> Project:
    from immit.levm.loading import load_levm

    if source.overrides.given():
        hint = "The options for columns, level, sign and units are for data files."
        raise ImmitError("a LEVM file states how its data are read", hint, file=source.name)
    return load_levm(source)


def save(projects: Project | Sequence[Project], path: str | os.PathLike[str]) -> None:
    """Write one project or several as a TOML project file, with the data and the last result of each.

    An earlier save of the same spectra is replaced. Any other file at `path` is first kept as NAME.bak, with a
    warning, and a file that the data were read from is refused.
    """
    spectra = [project.data for project in listed(projects)]
    check_project_path(path, spectra)
    content = dumps(projects).encode("utf-8", "replace")
    if len(content) > MAX_FILE_BYTES:
        hint = "Save fewer spectra in one file, or leave out the results."
        raise ImmitError("the project would be too large to open again", hint, file=str(path))
    replace_file(path, content, lambda old: _is_earlier_save(Source(str(path), old.read()), spectra))


def check_project_path(path: str | os.PathLike[str], spectra: Sequence[Spectrum] = ()) -> None:
    """Refuse to save onto an input, unless that is a project file."""
    in_place = False
    with suppress(ImmitError, *PATH_ERRORS):
        in_place = Path(path).expanduser().is_file() and is_project(
            Source(str(path), Path(path).expanduser().read_bytes())
        )
    check_output(path, (data.source for data in spectra), in_place=in_place)


def _is_earlier_save(old: Source, spectra: Sequence[Spectrum]) -> bool:
    """Whether immit wrote this project file, and all its spectra are among these."""
    if not _WRITTEN_BY_US.search(old.head):
        return False
    try:
        return set(map(_identity, spectra_in(old))) <= set(map(_identity, spectra))
    except ImmitError:
        return False


def _identity(data: Spectrum) -> tuple[str, str] | bytes:
    """By name where there is one, since a script that is run again may read or scale the same file otherwise."""
    return (data.name, data.source) if data.source or data.name else data.values.tobytes()


def listed(projects: Project | Sequence[Project]) -> Sequence[Project]:
    """One project or several, as a list."""
    many = projects if isinstance(projects, Sequence) else [projects]
    if not many or not all(isinstance(project, Project) for project in many):
        raise ImmitError("this takes a project, or a list of them", "A result goes in by project.with_result(result).")
    return many


def dumps(projects: Project | Sequence[Project]) -> str:
    """The text of a project file."""
    from immit.io.project_file.writer import write_projects

    return write_projects(listed(projects))


def loads(text: str, name: str = "") -> list[Project]:
    """The projects in the text of a project file. `name` is the file's, for messages and for data beside it."""
    return _saved(Source(name, text.encode("utf-8", "replace")))
