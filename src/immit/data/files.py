"""Atomic writes: a file is either as it was, or whole."""

import contextlib
import io
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from immit.data.errors import ImmitError

# What pathlib raises: a null byte is a ValueError, and an unknown ~user a RuntimeError.
PATH_ERRORS = (OSError, ValueError, RuntimeError)


def write_atomic(path: str | os.PathLike[str], content: str | bytes | IO[bytes], mode: int | None = None) -> None:
    """Write beside the target, then rename over it. Text is UTF-8, with its line ends as given.

    This replaces whatever is there. A path that the user names goes through `guard.write_output`.
    """
    data = as_stream(content)
    try:
        target = Path(path).expanduser()
        if target.is_char_device() or target.is_fifo():
            # A rename would replace the device or pipe itself.
            with target.open("wb") as stream:
                stream.writelines(blocks_of(data))
        else:
            _replace(target.resolve(), data, mode)
    except PATH_ERRORS as error:
        raise cannot_write(path, error) from error


def as_stream(content: str | bytes | IO[bytes]) -> IO[bytes]:
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    return io.BytesIO(data) if isinstance(data, bytes) else data


def blocks_of(stream: IO[bytes]) -> Iterator[bytes]:
    """All of it from its start, a megabyte at a time."""
    stream.seek(0)
    return iter(lambda: stream.read(2**20), b"")


def cannot_write(path: str | os.PathLike[str], error: Exception) -> ImmitError:
    """The error for a full disk, a missing permission and the like."""
    return ImmitError(
        f"cannot write this file: {getattr(error, 'strerror', None) or error}",
        "Nothing was changed. Check the folder, its permissions and its free space, or choose another path.",
        file=str(path),
    )


def _replace(target: Path, data: IO[bytes], mode: int | None) -> None:
    if target.exists():
        mode = target.stat().st_mode & 0o777
        if not os.access(target, os.W_OK):
            raise PermissionError(13, "it is read-only")
    temporary = target.with_name(f".immit-{os.urandom(6).hex()}.tmp")
    try:
        with temporary.open("xb") as stream:
            if mode is not None:
                temporary.chmod(mode)
            stream.writelines(blocks_of(data))
            stream.flush()
            os.fsync(stream.fileno())
        temporary.replace(target)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def make_folder(folder: str | os.PathLike[str]) -> None:
    """Make a folder and its parents, unless it is there."""
    try:
        Path(folder).expanduser().mkdir(parents=True, exist_ok=True)
    except PATH_ERRORS as error:
        cause = f"cannot make this folder: {getattr(error, 'strerror', None) or error}"
        raise ImmitError(cause, "Choose another.", file=str(folder)) from error
