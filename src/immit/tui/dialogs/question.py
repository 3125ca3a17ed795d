"""A question that one key answers."""

from collections.abc import Iterable
from functools import partial

from textual.widget import Widget
from textual.widgets import Static

from immit.tui.dialogs.dialog import Answer, Dialog, Keys
from immit.tui.text import styled


class Question(Dialog):
    def __init__(self, title: str, text: str, answers: Keys, escape: Answer = ("cancel", lambda: None)) -> None:
        super().__init__(title)
        answers = {**answers, "escape": escape}
        self.keys = {key: (label, partial(self.then, then)) for key, (label, then) in answers.items()}
        self.text = text

    def body(self) -> Iterable[Widget]:
        yield Static(styled(self.text), id="help")
