"""What is on the screen while no spectrum is open: the ways to get one."""

from collections.abc import Sequence

from rich.text import Text

from immit.formats.samples import SAMPLES
from immit.tui.text import KEY, QUIET, cell, styled
from immit.tui.widgets.rows import Rows


class WelcomePane(Rows, can_focus=True):
    def __init__(self, actions: Sequence[tuple[str, str, str]]) -> None:
        """`actions` are (id, key, label)."""
        super().__init__(id="welcome")
        self.choices = [*(action for action, _, _ in actions), *SAMPLES]
        self.lines = [cell(key, 3, KEY) + styled(label) for _, key, label in actions]
        self.lines += [cell(f"   Sample {name}", 23) + styled((about, QUIET)) for name, about in SAMPLES.items()]

    def advice(self) -> Text:
        return styled(SAMPLES.get(self.choices[self.cursor], "From the shell, immit FILE opens a file at once."))
