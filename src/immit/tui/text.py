"""Text on its way to the screen: never markup, never an escape, and ASCII if that is asked for."""

import textwrap
from contextvars import ContextVar

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from immit.data.errors import ImmitError, printable
from immit.termplot.plain import to_ascii

ASCII = ContextVar("ascii", default=False)

# Only the terminal's own colours, so that any palette works. Nothing is told by colour alone.
GOOD, WARNING, ERROR, QUIET, KEY, LIT = "green", "yellow", "bold red", "dim", "bold cyan", "bold reverse"
MARK = f"{LIT} {WARNING}"


def safe(text: str) -> str:
    text = printable(text).expandtabs()
    return to_ascii(text) if ASCII.get() else text


def styled(*pieces: str | tuple[str, str]) -> Text:
    """Text from strings and (string, style) pairs."""
    return Text.assemble(*(safe(each) if isinstance(each, str) else (safe(each[0]), each[1]) for each in pieces))


def warned(*sentences: str, before: str = "") -> Text:
    """Each sentence behind `before` or a space, and a mark. Only the mark is yellow: that is hard to read on white."""
    return Text("" if before else " ").join(styled(before, ("!", MARK), f" {each}") for each in sentences)


def padded(text: str, width: int, right: bool = False) -> str:
    """One line of exactly this width."""
    text = safe(text.replace("\n", " "))
    room = width - cell_len(text)
    if room < 0:
        return set_cell_size(text, max(width - 1, 0)) + "…"
    return " " * room + text if right else text + " " * room


def cell(text: str, width: int, style: str = "", right: bool = False) -> Text:
    return Text().append(padded(text, width, right), style)


def abridged(name: str, length: int) -> str:
    """Names in a series differ at their ends more often than not, so the middle goes."""
    return name if len(name) <= length else f"{name[: length // 2]}…{name[length // 2 + 1 - length :]}"


def wrapped(text: str, width: int) -> list[Text]:
    return list(map(Text, textwrap.wrap(safe(text), max(width, 10))))


def explain(error: BaseException) -> str:
    """Any error as sentences for the user."""
    if not isinstance(error, ImmitError):
        return f"Unexpected {type(error).__name__}: {error}\nYour work is as it was."
    head, _, hint = str(error).partition("\n")
    if head.split(" ")[0].isalpha() and not error.file:
        head = head[0].upper() + head[1:]
    head += "" if head.endswith((".", "?")) else "."
    # A hint that points at a character needs its own lines.
    return f"{head}\n{hint}" if hint.startswith(" ") else f"{head} {hint}".strip()


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count} {one if count == 1 else many or one + 's'}"
