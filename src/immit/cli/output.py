"""What commands print: results on standard output, all else on standard error."""

import codecs
import io
import json
import os
import shutil
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TYPE_CHECKING, Any, TextIO

import click

from immit.data.errors import ImmitError, printable

if TYPE_CHECKING:
    from immit.fitting.objective import Progress


# Standard output, for as long as `sys.stdout` leads elsewhere.
_results: list[TextIO] = []


@contextmanager
def results_only() -> Iterator[None]:
    """Send what other code prints, such as a plugin, to standard error, where it cannot spoil JSON or a table."""
    _results.append(_stream())
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _results.pop()


def _stream(err: bool = False) -> TextIO:
    return sys.stderr if err else _results[-1] if _results else sys.stdout


def spell_what_cannot_be_encoded() -> None:
    """Click prints the help itself, and a pipe on Windows has no ξ or Ω."""

    def spell(error: UnicodeError) -> tuple[str, int]:
        from immit.termplot.plain import to_ascii

        if not isinstance(error, UnicodeEncodeError):
            raise error
        return to_ascii(error.object[error.start : error.end]).encode("ascii", "replace").decode(), error.end

    codecs.register_error("immit.spell", spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="immit.spell")


def discard_output() -> None:
    """After a failed write, Python would try the rest again on its way out, and print a traceback."""
    with suppress(OSError, ValueError):
        number = sys.stdout.fileno()
        try:
            sys.stdout.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), number)


def ascii_only(err: bool = False) -> bool:
    """Whether the terminal cannot show Unicode, or IMMIT_ASCII says so."""
    encoding = getattr(_stream(err), "encoding", None) or "utf-8"
    return bool(os.environ.get("IMMIT_ASCII")) or not encoding.lower().startswith("utf")


def width() -> int:
    """The columns that a plot or a report may fill."""
    return min(max(shutil.get_terminal_size((80, 24)).columns, 40), 120)


def say(text: str = "", *, err: bool = False) -> None:
    """Print plain text. Control characters in it are spelled out, never sent to the terminal."""
    text = printable(text)
    if ascii_only(err):
        from immit.termplot.plain import to_ascii

        text = to_ascii(text)
    click.echo(text, _stream(err))


def say_json(payload: Mapping[str, Any]) -> None:
    """Print strict JSON. A number that is not finite becomes null.

    A value of the outer object may be a generator: a long series is then never in memory as a whole.
    """
    from immit.data.shelf import LONG
    from immit.report.payload import finite

    def pieces(value: Any) -> Iterator[str]:
        if isinstance(value, Iterator):
            yield "["
            yield from (", " * bool(place) + "".join(pieces(item)) for place, item in enumerate(value))
            yield "]"
            return
        try:
            yield json.dumps(value, allow_nan=False)
        except (TypeError, ValueError):
            yield json.dumps(finite(value), allow_nan=False)

    # What is short goes out whole, so that a fault on the way leaves no half of it.
    waiting = ["{"]
    for place, (key, value) in enumerate(payload.items()):
        waiting.append(f"{', ' * bool(place)}{json.dumps(key)}: ")
        for piece in pieces(value):
            waiting.append(piece)
            if len(waiting) > LONG:
                click.echo("".join(waiting), _stream(), nl=False)
                waiting.clear()
    click.echo("".join(waiting) + "}", _stream())


def warn(sentence: str) -> None:
    say(f"Note: {sentence}", err=True)


def complain(error: ImmitError) -> None:
    say(f"Error: {error}", err=True)


@contextmanager
def progress_line() -> "Iterator[Progress]":
    """A progress callback. Work that lasts gets one line on a terminal, or a line now and then in a log."""
    terminal = sys.stderr.isatty()
    interval = 0.1 if terminal else 10.0
    due, shown = time.monotonic() + 5 * interval if terminal else time.monotonic() + interval, False

    def show(message: str, fraction: float | None) -> None:
        nonlocal due, shown
        if time.monotonic() < due:
            return
        due, shown = time.monotonic() + interval, True
        bar = "" if fraction is None else f"[{'#' * round(20 * fraction):.<20}] {fraction:4.0%} "
        line = " ".join(printable(bar + message).split("\n")).encode("ascii", "replace").decode()[: width() - 1]
        click.echo(f"\r\x1b[K{line}" if terminal else line, err=True, nl=not terminal)

    try:
        yield show
    finally:
        if shown and terminal:
            click.echo("\r\x1b[K", err=True, nl=False)
