"""A line of text to edit."""

from textual import events
from textual.binding import Binding
from textual.widgets import Input

from immit.data.errors import printable

_EDITS = {binding.key: binding.action for binding in Binding.make_bindings(Input.BINDINGS)}


class Field(Input):
    """Its dialog hands it each key, so that the text is whole by the time that Enter is read."""

    def __init__(self, text: str = "", placeholder: str = "") -> None:
        super().__init__(printable(text), placeholder, select_on_focus=False, compact=True)
        # A blinking cursor would keep a remote connection busy.
        self.cursor_blink = False

    def set(self, text: str, cursor: int | None = None) -> None:
        self.value = text = printable(text)
        self.cursor_position = len(text) if cursor is None else cursor

    def write(self, text: str) -> None:
        self.replace("".join(filter(str.isprintable, " ".join(text.splitlines()))), *self.selection)

    async def press(self, event: events.Key) -> None:
        if event.is_printable and event.character:
            self.write(event.character)
        elif event.key in _EDITS:
            await self.run_action(_EDITS[event.key])
