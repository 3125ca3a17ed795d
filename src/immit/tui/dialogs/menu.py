"""A list to choose from, which narrows as the user types."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from rich.text import Text
from textual import events
from textual.widget import Widget
from textual.widgets import Static

from immit.tui.dialogs.dialog import Dialog
from immit.tui.text import ERROR, QUIET, cell, explain, safe, styled
from immit.tui.widgets.field import Field
from immit.tui.widgets.rows import Rows


@dataclass(frozen=True)
class Item:
    label: str
    choose: Callable[[], object]
    # Shown beside the label, and under the list while the cursor is on it.
    aside: str = ""
    detail: str | Callable[[int], Text] = ""


class Menu(Dialog):
    def __init__(self, title: str, items: Sequence[Item], cursor: int = 0, *, tall: bool = False) -> None:
        super().__init__(title, {"enter": ("choose", self.choose)})
        self.items = self.found = list(items)
        self.field = Field(placeholder="type to narrow the list")
        self.rows = Rows()
        self.rows.cursor = cursor
        self.detail = Static(id="detail")
        self.set_class(tall, "tall")

    def body(self) -> Iterable[Widget]:
        self.detail.display = any(item.detail for item in self.items)
        return self.field, self.rows, self.detail

    def on_mount(self) -> None:
        self.rows.styles.height = "1fr" if self.has_class("tall") else min(len(self.items), 12)
        self._narrow(self.rows.cursor)

    def on_resize(self) -> None:
        self.call_after_refresh(self.on_rows_moved)

    def _narrow(self, cursor: int = 0) -> None:
        query = self.field.value.lower()

        def rank(item: Item) -> int:
            label = item.label.lower()
            texts = [label, f"{label} {item.aside} {item.detail if isinstance(item.detail, str) else ''}".lower()]
            tests = [label == query, label.startswith(query), *(all(w in t for w in query.split()) for t in texts)]
            return [*tests, True].index(True)

        self.found = sorted((item for item in self.items if rank(item) < 4), key=rank)
        width = min(max((cell_len(safe(item.label)) for item in self.items), default=0), 44) + 2
        self.rows.lines = [cell(item.label, width) + styled((item.aside, QUIET)) for item in self.found]
        self.rows.place(cursor)
        self.on_rows_moved()

    def on_rows_moved(self) -> None:
        detail = self.found[self.rows.cursor].detail if self.found else "Nothing matches."
        try:
            self.detail.update(styled(detail) if isinstance(detail, str) else detail(self.detail.size.width or 72))
        except (Exception, SystemExit) as error:
            self.detail.update(styled((explain(error), ERROR)))

    def choose(self) -> object:
        return self.then(self.found[self.rows.cursor].choose) if self.found else None

    async def press_other(self, event: events.Key) -> None:
        if self.rows.move(event.key):
            self.on_rows_moved()
        else:
            await self.field.press(event)
            self._narrow()

    def paste(self, text: str) -> None:
        self.field.write(text)
        self._narrow()
