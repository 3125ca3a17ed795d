"""A cursor over typed text, whose errors point at the character."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from immit.data.errors import ImmitError, point_at

MAX_LENGTH = 20_000
MAX_NESTING = 50


class TextError(ImmitError):
    """A mistake in a circuit string or an expression, at `position` (from 0)."""

    position = 0


class Scanner:
    """Reads tokens from the left, skipping white space."""

    def __init__(self, text: str, what: str) -> None:
        self.text = text
        self.what = what
        self.position = 0
        self._depth = 0
        if len(text) > MAX_LENGTH:
            raise self.error(f"it is longer than {MAX_LENGTH} characters", at=MAX_LENGTH)

    def error(self, cause: str, hint: str = "", at: int | None = None) -> TextError:
        position = self.here() if at is None else at
        error = TextError(
            f"{self.what}, character {position + 1}: {cause}", f"{point_at(self.text, position)}\n{hint}".rstrip()
        )
        error.position = position
        return error

    def here(self) -> int:
        """The position of the next token."""
        # Text pasted from a spreadsheet may hold zero-width marks.
        while self.position < len(self.text) and (
            self.text[self.position].isspace() or self.text[self.position] in "\u200b\ufeff"
        ):
            self.position += 1
        return self.position

    def peek(self) -> str:
        """The next character, or "" at the end."""
        return self.text[self.here() : self.position + 1]

    def take(self, pattern: str) -> str:
        """Consume and return a match of the regular expression, or return ""."""
        match = re.compile(pattern, re.ASCII).match(self.text, self.here())
        if not match:
            return ""
        self.position = match.end()
        return match.group()

    def expected(self, wanted: str, hint: str = "") -> TextError:
        found = f"found {self.peek()!r}" if self.peek() else "the text ends"
        return self.error(f"expected {wanted}, but {found}", hint)

    def finish(self, wanted: str) -> None:
        if self.peek() in (")", "]"):
            raise self.error(f"this {self.peek()!r} closes nothing")
        if self.peek():
            raise self.expected(wanted)

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise self.error(f"it is nested more than {MAX_NESTING} deep")
        yield
        self._depth -= 1

    @contextmanager
    def bracket(self, closer: str, wanted: str = "") -> Iterator[None]:
        """Read the inside of the bracket just taken, then its closer."""
        opened = self.position - 1
        with self.nested():
            yield
        if not self.peek():
            raise self.error(f"this {self.text[opened]!r} is never closed", f"Add {closer!r}.", at=opened)
        if not self.take(re.escape(closer)):
            raise self.expected(wanted or repr(closer))
