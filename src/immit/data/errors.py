"""The errors that users see, and the text hygiene that goes with showing them."""

import re
from collections.abc import Iterable

# Control characters, lone surrogates and the marks that reverse the direction of text.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Make text safe for a terminal: all control characters but tab and newline are spelled out."""
    return _UNPRINTABLE.sub(lambda match: ascii(match.group())[1:-1], text)


class ImmitError(Exception):
    """Bad input or usage: the cause, where it is, and what to do."""

    def __init__(self, cause: str, hint: str = "", *, file: str = "", line: int | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.hint = hint
        self.file = file
        self.line = line

    def in_file(self, file: str, line: int | None = None) -> "ImmitError":
        """Add the place, unless the error already knows it."""
        self.file = self.file or file
        self.line = self.line or line
        return self

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else ""]))
        head = f"{place}: {self.cause}" if place else self.cause
        return printable(f"{head}\n{self.hint}" if self.hint else head)


class FitError(ImmitError):
    """The input was well formed, but the fit or the model could not be computed."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A hint for an unknown name: the nearest known ones, or else the start of the list."""
    from difflib import get_close_matches

    folded = {choice.lower(): choice for choice in known}
    near = get_close_matches(name.lower()[:60], folded, n=3)
    if near:
        return f"Did you mean {' or '.join(folded[choice] for choice in near)}?"
    names = list(folded.values())
    return f"Choose from: {', '.join(names[:30])}{', …' if len(names) > 30 else ''}." if names else ""


def point_at(text: str, position: int) -> str:
    """Two indented lines: the text around a position, and a caret under it."""
    start = max(0, position - 50)
    before = ("…" if start else "") + printable(re.sub(r"\s", " ", text[start:position]))
    after = printable(re.sub(r"\s", " ", text[position : position + 24]))
    return f"  {before}{after}{'…' if len(text) > position + 24 else ''}\n  {' ' * len(before)}^"
