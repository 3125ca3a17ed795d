"""Opens many files with the same flags."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeAlias

from immit.cli.options import Request
from immit.cli.output import complain, progress_line
from immit.data.errors import ImmitError
from immit.data.files import PATH_ERRORS
from immit.data.guard import note_inputs
from immit.data.overrides import Overrides
from immit.data.shelf import collected, in_order
from immit.fitting.project import Project

_Opened: TypeAlias = tuple[int, list[Project] | ImmitError]
# One worker reads so many files at a time, or fewer if they have so many bytes.
_BATCH, _BATCH_BYTES = 50, 2**20


def expanded(files: Sequence[str]) -> list[str]:
    """With each pattern replaced by its files. In quotes, one can name more files than a command line holds."""
    return [match for file in files for match in _matches(file) or [file]]


def _matches(file: str) -> list[str]:
    if "*" not in file or os.path.lexists(file):
        return []
    import glob

    return sorted(glob.glob(os.path.expanduser(file)))  # noqa: PTH111, PTH207 (a Path takes no absolute pattern)


def open_all(
    files: Sequence[str], request: Request, overrides: Overrides, jobs: int = 1
) -> tuple[Sequence[Project], list[ImmitError]]:
    """One bad file does not stop the others."""
    errors: list[ImmitError] = []

    def each() -> Iterator[Project]:
        read = partial(_open_in_parallel, jobs=jobs) if len(files) > _BATCH else _open_each
        for count, opened in enumerate(in_order(read(enumerate(files), request, overrides)), 1):
            progress("Reading", count / len(files))
            if isinstance(opened, ImmitError):
                errors.append(opened)
            else:
                note_inputs(*(project.data.source for project in opened))
                yield from opened

    with progress_line() as progress:
        projects = collected(each())
    if not projects:
        # A mistake in the flags is the same for every file, and is told once.
        first = errors[0]
        for other in errors[1:]:
            if (other.cause, other.hint) != (first.cause, first.hint) or other.line:
                complain(other)
        raise first
    note_inputs(*filter(None, [request.conditions, request.model]))
    return projects, errors


def _open_each(files: Iterable[tuple[int, str]], request: Request, overrides: Overrides) -> Iterator[_Opened]:
    for place, file in files:
        try:
            yield place, request.open(file, overrides)
        except ImmitError as error:
            yield place, error


def _open_in_parallel(
    files: Iterable[tuple[int, str]], request: Request, overrides: Overrides, jobs: int
) -> Iterator[_Opened]:
    """Reading a small file takes as long as fitting it."""
    from immit.series.workers import Queue, open_workers

    with open_workers(jobs) as workers:
        queue: Queue[_Opened] = Queue(workers)
        for batch in _batches(files):
            yield from queue.submit(_open_each, batch, request, overrides)
        yield from queue.finish()


def _batches(files: Iterable[tuple[int, str]]) -> Iterator[list[tuple[int, str]]]:
    batch, size = [], 0
    for place, file in files:
        batch.append((place, file))
        with suppress(*PATH_ERRORS):
            size += Path(file).stat().st_size
        if len(batch) == _BATCH or size > _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    yield batch
