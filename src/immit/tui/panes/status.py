"""The line above the keys: a job's progress, the last message, or help on the selected row."""

import time
from typing import Any

from rich.text import Text
from textual.widgets import Static

from immit.tui.session.job import Job
from immit.tui.text import KEY, QUIET, styled

_BAR = 16


def progress_of(job: Job[Any], cancel: str) -> Text:
    seconds = time.monotonic() - job.started
    if job.fraction is None:
        bar = "".join("━" if (place - int(seconds * 10)) % _BAR < 4 else "·" for place in range(_BAR))
    else:
        bar = ("━" * round(_BAR * min(job.fraction, 1.0))).ljust(_BAR, "·")
    return styled((bar, "cyan"), f" {job.message} ", (f"{seconds:.0f} s  ", QUIET), (cancel, KEY), " cancels")


class StatusLine(Static):
    def __init__(self) -> None:
        super().__init__(id="status")
        self.text = Text()

    def _rows(self, text: Text) -> int:
        return len(text.wrap(self.app.console, self.size.width or 80))

    def show(self, text: Text) -> None:
        if text != self.text:
            # Most messages keep the height, and then nothing else has to be drawn again.
            self.update(text, layout=self._rows(text) != self._rows(self.text))
            self.text = text
