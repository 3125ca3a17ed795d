"""Asks for a line of text. If that is refused, it stays to be mended, with the reason under it."""

from collections.abc import Callable, Iterable

from rich.text import Text
from textual import events
from textual.widget import Widget
from textual.widgets import Static

from immit.tui.dialogs.dialog import Dialog, Keys
from immit.tui.text import ERROR, QUIET, explain, styled
from immit.tui.widgets.field import Field


class Prompt(Dialog):
    """`accept` takes the text, or raises. It may return what to do once the prompt has closed."""

    def __init__(
        self,
        title: str,
        text: str,
        help: str,
        accept: Callable[[str], Callable[[], object] | None],
        *,
        selected: bool = True,
        keys: Keys | None = None,
    ) -> None:
        super().__init__(title, {"enter": ("accept", self.submit), **(keys or {})})
        self.keys["escape"] = ("cancel", self.close)
        self.field = Field(text)
        self.remark = Static(id="help")
        self.help, self.accept, self.selected = help, accept, selected

    def body(self) -> Iterable[Widget]:
        return self.field, self.remark

    def on_mount(self) -> None:
        self.field.set(self.field.value)
        if self.selected:
            self.field.select_all()
        self.changed()

    def advice(self) -> Text:
        """What to show under the text as it now stands."""
        return styled((self.help, QUIET))

    def changed(self) -> None:
        self.remark.update(self.advice())

    def submit(self) -> None:
        try:
            following = self.accept(self.field.value)
        except (Exception, SystemExit) as error:
            self.remark.update(styled((explain(error), ERROR)))
        else:
            self.then(following or (lambda: None))

    async def press_other(self, event: events.Key) -> None:
        await self.field.press(event)
        self.changed()

    def paste(self, text: str) -> None:
        self.field.write(text)
        self.changed()
