"""Opening, reloading and saving, as changes to a session."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from immit.data.errors import ImmitError
from immit.data.guard import check_output
from immit.data.overrides import Overrides
from immit.data.source import Source
from immit.data.spectrum import Spectrum
from immit.fitting.progress import Progress
from immit.fitting.project import Project
from immit.io.loading import Kind, kind_of, open_any, save
from immit.io.reading import read_source
from immit.io.samples import SAMPLES, sample_path
from immit.tui.session.document import Document, Origin
from immit.tui.session.session import Session, stamp
from immit.tui.text import counted

# About a tenth of a second's worth. More files are read behind the screen.
_READ_AT_ONCE = 20


@dataclass(frozen=True)
class Opened:
    """A file's content, not yet in any session."""

    path: Path
    overrides: Overrides
    kind: Kind
    projects: list[Project]


@dataclass
class Batch:
    """What came of reading several files."""

    opened: list[Opened] = field(default_factory=list)
    errors: list[ImmitError] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)

    @property
    def problems(self) -> list[str]:
        return [" ".join(str(error).splitlines()) for error in self.errors]


@dataclass(frozen=True)
class Opener:
    """What the command line said about how files are opened."""

    circuit: str | None = None
    notation: str | None = None
    prepare: Callable[[Project], Project] | None = None
    overrides: Overrides = field(default_factory=Overrides)

    def read(self, path: str) -> Opened:
        return self.opened(Source.open(path, self.overrides))

    def opened(self, source: Source) -> Opened:
        projects = open_any(source, self.circuit, self.notation)
        prepared = list(map(self.prepare, projects)) if self.prepare else projects
        return Opened(full_path(source.name), source.overrides, kind_of(source), prepared)

    def read_all(self, paths: Sequence[str], progress: Progress | None = None, most: int | None = None) -> Batch:
        """Read the files, until `most` have opened."""
        batch = Batch()
        for place, path in enumerate(paths):
            if len(batch.opened) == most:
                batch.unread += paths[place:]
                break
            if progress:
                progress(f"Reading {counted(len(paths) - place, 'more file')}", place / len(paths))
            try:
                batch.opened.append(self.read(path))
            except ImmitError as error:
                batch.errors.append(error.in_file(path))
        return batch

    def read_first(self, paths: Sequence[str]) -> Batch:
        """As many files as nobody has to wait for. If none can be read, the first error is raised."""
        batch = self.read_all(paths, most=_READ_AT_ONCE)
        if batch.errors and not batch.opened:
            raise batch.errors[0]
        return batch


def full_path(text: str) -> Path:
    try:
        return Path(text).expanduser().resolve()
    except (OSError, ValueError, RuntimeError) as error:
        raise ImmitError(f"this is no usable path: {error}", file=text) from error


def short_path(path: Path) -> str:
    """From the working folder, if it is in there."""
    try:
        return str(path.relative_to(Path.cwd()))
    except (OSError, ValueError):
        return str(path)


def is_sample(path: Path) -> bool:
    return path.name in SAMPLES and path == sample_path(path.name).resolve()


def add_opened(session: Session, files: Sequence[Opened]) -> list[Document]:
    added = documents_of(session, files)
    session.add(f"open {files[0].path.name}", added)
    return added


def documents_of(session: Session, files: Sequence[Opened]) -> list[Document]:
    added = []
    for file in files:
        total = len(file.projects)
        documents = [
            session.new_document(project, Origin(str(file.path), file.overrides, place, total, file.kind == "data"))
            for place, project in enumerate(file.projects)
        ]
        # A second copy of a project that is open already is saved elsewhere.
        own = file.kind == "project" and not is_sample(file.path) and not session.sharing(file.path)
        session.mark_stored(documents, file.path if own else None)
        added += documents
    return added


def reload(session: Session, origin: Origin) -> int:
    """Read a data file again: its spectra get their new points, and new spectra are added. Returns how many changed."""
    spectra = read_source(Source.open(origin.path, origin.overrides))
    documents, changed, known = list(session.documents), 0, 0
    for place, old in enumerate(documents):
        if old.origin and (old.origin.path, old.origin.overrides) == (origin.path, origin.overrides):
            known, template = max(known, old.origin.count), old
            new = _refreshed(old.project, spectra[old.origin.place]) if old.origin.place < len(spectra) else old.project
            documents[place] = replace(old, project=new, origin=replace(old.origin, count=max(known, len(spectra))))
            changed += new is not old.project
            # New points are safe in the data file, but a project file that it was saved in lacks them.
            if not session.is_dirty(old) and old.key not in session.homes:
                session.mark_stored([documents[place]])
    for place in range(known, len(spectra)):
        project = template.project.with_data(spectra[place])
        documents.append(session.new_document(project, replace(origin, place=place, count=len(spectra))))
        session.mark_stored(documents[-1:])
        changed += 1
    if changed:
        session.change(f"reload {Path(origin.path).name}", documents, merge=True)
    return changed


def _refreshed(project: Project, data: Spectrum) -> Project:
    """The project on the new data. A mask stays on each point that is still the same."""
    old, size = project.data, min(len(project.data), len(data))
    same = (old.frequency[:size] == data.frequency[:size]) & (old.values[:size] == data.values[:size])
    if len(old) == len(data) and same.all():
        return project
    masked = frozenset(point for point in project.masked if point < size and same[point])
    return replace(project, data=data.replace(name=old.name), masked=masked)


def refuse_inputs(session: Session, path: Path, *, projects: bool = False) -> None:
    """Stop before a write lands on a sample, a file that was read here or, if `projects`, one that was saved here."""
    inputs = {document.origin.path for document in session.documents if document.origin}
    inputs |= {document.project.data.source for document in session.documents}
    is_own = path in session.stamps
    if is_sample(path) or (projects and is_own):
        inputs.add(str(path))
    in_place = is_own and not projects
    check_output(path, () if in_place else inputs, in_place=not projects)


def check_target(session: Session, path: Path, documents: Sequence[Document]) -> str:
    """Refuse a file that must not become a project. Returns a question, if the user has to be asked first."""
    refuse_inputs(session, path)
    now = stamp(path)
    if not now or not now[0]:
        return ""
    if kind_of(Source.open(path)) != "project":
        raise ImmitError(f"{path.name} is not a project file, and stays as it is", "Choose another name.")
    if not any(session.homes.get(each.key) == path for each in documents):
        return f"{path.name} exists already. Replace it?"
    if now != session.stamps[path]:
        return f"{path.name} has been changed by something else since it was opened or saved. Replace it?"
    staying = {each.key for each in documents}
    if any(home == path and key not in staying for key, home in session.homes.items()):
        return f"{path.name} holds spectra that were removed here, and would lose them. Replace it?"
    return ""


def save_documents(session: Session, path: Path, documents: Sequence[Document]) -> None:
    save([each.project for each in documents], path)
    session.mark_stored(documents, path)
