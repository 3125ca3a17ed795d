"""The guard before every write: an input is refused, our own earlier output is replaced, and all else is kept."""

import contextlib
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, TypeAlias

from immit.data.errors import ImmitError
from immit.data.files import PATH_ERRORS, as_stream, blocks_of, cannot_write, write_atomic

FileName: TypeAlias = str | os.PathLike[str]


@dataclass
class _Run:
    tell: Callable[[str], None]
    inputs: set[str] = field(default_factory=set)


# Not a context variable: the TUI reads and writes on several threads.
_runs: list[_Run] = []


@contextlib.contextmanager
def guarding(tell: Callable[[str], None]) -> Iterator[None]:
    """For a command or the TUI: every file that is read from here on is an input, and `tell` hears of each backup.

    Outside it, as in a Python program, the inputs are those that a write names, and a backup is a warning.
    """
    run = _Run(tell, _runs[-1].inputs if _runs else set())
    _runs.append(run)
    try:
        yield
    finally:
        _runs[:] = [other for other in _runs if other is not run]


def tell(sentence: str) -> None:
    """Say what the user must know although all goes on: as a command's note, in the TUI, or as a Python warning."""
    if _runs:
        _runs[-1].tell(sentence)
    else:
        warnings.warn(sentence, stacklevel=3)


def note_inputs(*paths: FileName) -> None:
    """Keep the present command from writing over these files."""
    if _runs:
        _runs[-1].inputs.update(map(str, paths))


def check_output(path: FileName, inputs: Iterable[FileName] = (), *, in_place: bool = False) -> None:
    """Refuse a path that could not or must not be written. Call it before long work, once the inputs are read.

    `in_place` is for a project, which may be saved onto the file that it was opened from.
    """
    try:
        target = Path(path).expanduser()
        if not target.parent.is_dir():
            raise ImmitError("there is no such folder", "Make it, or choose another path.", file=str(path))
        if target.is_dir():
            raise ImmitError("this is a folder", "Name a file in it.", file=str(path))
        if not target.is_file():
            return
        status = target.stat()
    except PATH_ERRORS as error:
        raise cannot_write(path, error) from error
    for source in filter(None, [*inputs, *(_runs[-1].inputs if _runs and not in_place else ())]):
        with contextlib.suppress(*PATH_ERRORS):
            if os.path.samestat(status, Path(source).expanduser().stat()):
                raise ImmitError("this is an input file, and stays as it is", "Choose another name.", file=str(path))


def write_output(
    path: FileName, content: str | bytes | Iterator[str], kind: str, inputs: Iterable[FileName] = ()
) -> None:
    """Write a file for the user, atomically.

    `kind` says what the file is, such as "data" or "drt". A file that immit wrote at this path as the same kind,
    and that is unchanged since, is replaced without a word, so that a script can be run again.
    Content that is too long for memory comes in pieces.
    """
    check_output(path, inputs)
    with _gathered(path, content) as data:
        replace_file(path, data, lambda old: _recorded(path) == _stamp(kind, old))
        # Without the record, the next run only makes a backup that was not needed.
        with contextlib.suppress(ImmitError, *PATH_ERRORS):
            record = _record_of(path)
            record.parent.mkdir(parents=True, exist_ok=True)
            write_atomic(record, _stamp(kind, data))


@contextlib.contextmanager
def _gathered(path: FileName, content: str | bytes | Iterator[str]) -> Iterator[IO[bytes]]:
    if not isinstance(content, Iterator):
        yield as_stream(content)
        return
    import tempfile

    try:
        with tempfile.TemporaryFile() as stream:
            stream.writelines(piece.encode("utf-8", "replace") for piece in content)
            yield stream
    except OSError as error:
        raise cannot_write(path, error) from error


def replace_file(path: FileName, content: bytes | IO[bytes], is_superseded: Callable[[IO[bytes]], bool]) -> None:
    """Write a file. What stands there is first kept as a backup, unless `is_superseded` says that nothing is lost."""
    data, backup = as_stream(content), None
    try:
        target = Path(path).expanduser()
        # A read-only file is refused by the write, and so needs no backup.
        if target.is_file() and os.access(target, os.W_OK) and target.stat().st_size:
            with target.open("rb") as old:
                backup = None if is_superseded(old) or _digest(old) == _digest(data) else _keep(target, old)
    except PATH_ERRORS as error:
        raise cannot_write(path, error) from error
    write_atomic(path, data)
    if backup:
        tell(f"{path} held something else, which is kept as {backup}.")


def _keep(target: Path, old: IO[bytes]) -> Path:
    """Copy to NAME.bak, NAME.bak2 and so on. With that ending, a pattern such as *.csv does not take the copy in."""
    backup, number = target.with_name(f"{target.name}.bak"), 1
    while backup.exists() or backup.is_symlink():
        if backup.is_file():
            with backup.open("rb") as kept:
                if _digest(kept) == _digest(old):
                    return backup
        number += 1
        backup = target.with_name(f"{target.name}.bak{number}")
    status = target.stat()
    write_atomic(backup, old, mode=status.st_mode & 0o777)
    # A measurement's date may be the only record of when it was made.
    os.utime(backup, ns=(status.st_atime_ns, status.st_mtime_ns))
    return backup


def _digest(content: bytes | IO[bytes]) -> str:
    from hashlib import sha256

    digest = sha256()
    for block in blocks_of(as_stream(content)):
        digest.update(block)
    return digest.hexdigest()


def _stamp(kind: str, data: IO[bytes]) -> str:
    return f"{_digest(data)} {kind}"


def _record_of(path: FileName) -> Path:
    """Content alone cannot tell our output from a measurement that was once converted, or from a table with notes."""
    from platformdirs import user_state_path

    return user_state_path("immit") / "written" / _digest(os.fsencode(Path(path).expanduser().resolve()))[:32]


def _recorded(path: FileName) -> str:
    try:
        return _record_of(path).read_text(encoding="utf-8")
    except PATH_ERRORS:
        return ""
