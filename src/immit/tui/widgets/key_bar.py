"""One line of keys and what they do. A click on one presses it."""

from collections.abc import Sequence

from rich.text import Text
from textual import events
from textual.widget import Widget

from immit.tui.text import ASCII, KEY, styled

_NAMES = {"escape": "esc", "delete": "del"}
_ARROWS = {"left": "←", "right": "→", "up": "↑", "down": "↓"}


def key_name(key: str) -> str:
    """A key as it is shown."""
    # In ASCII an arrow would look like the key >.
    names = _NAMES if ASCII.get() else _NAMES | _ARROWS
    return "+".join(names.get(part, part) for part in key.split("+"))


class KeyBar(Widget):
    ALLOW_SELECT = False

    def __init__(self, keys: Sequence[tuple[str, str]] = ()) -> None:
        super().__init__()
        self._keys, self._kept = list(keys), 1
        self._ends: list[tuple[int, str]] = []

    def show(self, keys: Sequence[tuple[str, str]], kept: int = 1) -> None:
        """Show these (key, label) pairs. Where they do not fit, the last `kept` stay, and those before give way."""
        if list(keys) != self._keys:
            self._keys, self._kept = list(keys), kept
            self.refresh()

    def render(self) -> Text:
        entries = [(key, styled((key_name(key), KEY), f" {label}  ")) for key, label in self._keys]
        while len(entries) > self._kept and sum(text.cell_len for _, text in entries) > self.size.width + 2:
            del entries[-self._kept - 1]
        line, self._ends = Text(no_wrap=True), []
        for key, text in entries:
            line.append(text)
            self._ends.append((line.cell_len, key))
        line.rstrip()
        return line

    def on_click(self, event: events.Click) -> None:
        if key := next((key for end, key in self._ends if event.x < end), None):
            self.app.simulate_key(key)
