"""The main screen. It shows the session in its panes, and is what commands talk to."""

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from inspect import isawaitable
from typing import Any, TypeVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.containers import Container
from textual.message import Message
from textual.screen import Screen
from textual.widget import Widget

from immit.data.errors import ImmitError
from immit.fitting.objective import Progress
from immit.tui.actions import WITHOUT_DATA
from immit.tui.commands import files, finding
from immit.tui.dialogs.dialog import Dialog, key_of
from immit.tui.keymap import Keymap
from immit.tui.panes.circuit import CircuitPane
from immit.tui.panes.footer import footer_keys, plot_advice
from immit.tui.panes.header import HeaderPane
from immit.tui.panes.notes import NotesPane
from immit.tui.panes.parameters import ParameterPane
from immit.tui.panes.status import StatusLine, progress_of
from immit.tui.panes.title_bar import TitleBar
from immit.tui.panes.welcome import WelcomePane
from immit.tui.plots import PlotPane
from immit.tui.session.document import Origin, Shown
from immit.tui.session.files import Opener
from immit.tui.session.job import Job
from immit.tui.session.recovery import Recovery
from immit.tui.session.session import Session, Stamp
from immit.tui.text import ASCII, ERROR, explain, styled, warned
from immit.tui.widgets.key_bar import KeyBar, key_name
from immit.tui.widgets.rows import Rows

T = TypeVar("T")
_WIDE, _TALL = 126, 34
_MOST_OVERLAID = 12
# In seconds from a job's start.
_PATIENCE = 2.0
# Actions that only look do not wait. These are the starts of their ids, and of those of the plot's that do more.
_AT_ONCE = ("cancel", "next_pane", "previous_pane", "maximise", "plot_")
_PLOT_EDITS = ("plot_mask", "plot_window")


class Workbench(Screen[None], inherit_bindings=False):
    AUTO_FOCUS = ""
    ALLOW_SELECT = False

    class Call(Message):
        """Has the screen run a function, after the messages that came before. Any thread may post it."""

        def __init__(self, function: Callable[[], object]) -> None:
            super().__init__()
            self.function = function

    def __init__(self, session: Session, keymap: Keymap, opener: Opener) -> None:
        super().__init__(id="bench")
        self.session, self.keymap, self.opener = session, keymap, opener
        self.recovery = Recovery(lambda text: self.post_message(self.Call(lambda: self.report_problem(text))))
        self.job: Job[Any] | None = None
        self.message = Text()
        # What went wrong with the config file, a plugin or one of many files, to be read again in the report.
        self.problems: list[str] = []
        self.overlay = self.maximised = self.leaving = False
        self._waiting: Callable[[], None] | None = None
        # None leaves it to the room that there is.
        self.drawing: bool | None = None
        self.followed: dict[Origin, Stamp] = {}
        self.title_bar, self.status, self.key_bar = TitleBar(), StatusLine(), KeyBar()
        self.header, self.parameters, self.circuit, self.notes = (
            HeaderPane(),
            ParameterPane(),
            CircuitPane(),
            NotesPane(),
        )
        self.plot = PlotPane(ascii=ASCII.get())
        labels = {"open": "Open a file", "simulate": "Simulate a spectrum"}
        self.welcome = WelcomePane([(id, self.key(id), label) for id, label in labels.items()], self.key("fit"))
        self._tables = Container(self.header, self.parameters, id="tables")
        self._tables_height: int | None = None
        self._plotted: object = None
        self.pane: Widget = self.parameters
        titles = {self.header: "Header", self.parameters: "Parameters", self.plot: "Plot", self.circuit: "Circuit"}
        for pane, title in (titles | {self.notes: "Notes", self.welcome: "Fit impedance spectra"}).items():
            pane.border_title = title
            pane.add_class("pane")

    def compose(self) -> ComposeResult:
        yield self.title_bar
        yield Container(self.welcome, id="empty")
        yield Container(Container(self._tables, self.circuit, self.notes, id="side"), self.plot, id="body")
        yield self.status
        yield self.key_bar

    def on_mount(self) -> None:
        self._ticker = self.set_interval(0.1, self._show_status, pause=True)
        self.set_interval(0.5, self._poll)
        self.sync()

    def key(self, id: str) -> str:
        """How to call an action, for a message."""
        keys = self.keymap.keys(id)
        return key_name(keys[0]) if keys else f"“{self.keymap.actions[id].label}” among the commands"

    def say(self, text: str, *warnings: str) -> None:
        self.message = Text(" ").join([styled(text)] * bool(text) + list(map(warned, warnings)))

    def report_problem(self, text: str) -> None:
        self.problems.append(text)
        self.say("", text)

    def open(self, dialog: Dialog) -> None:
        if dialog.has_class("tall"):
            self.say("")
        self.app.push_screen(dialog)

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Whatever is raised inside becomes a message, and the screen is brought up to date."""
        try:
            try:
                yield
            finally:
                self.sync()
        except (Exception, SystemExit) as error:
            self.message = styled((explain(error), ERROR))
            self._show_status()

    def start(self, label: str, work: Callable[[Progress], T], done: Callable[[T], None]) -> None:
        """Run slow work beside the keyboard. It takes the place of any that is running."""
        self.cancel()
        self.job = job = Job(label, work, done)

        def ended() -> None:
            if self.job is job:
                self.cancel()
                job.deliver()

        job.start(lambda: self.post_message(self.Call(ended)))
        self._ticker.resume()

    def cancel(self) -> None:
        if self.job:
            self.job.cancelled, self.job = True, None
            self._ticker.pause()

    async def let_job_finish(self, event: events.Key) -> None:
        """Hold a key back for a moment: whoever types f and s at once means to save the fit."""
        job, action = self.job, self.keymap.find(key_of(event), self.pane.id or "")
        if job and action and (action.id.startswith(_PLOT_EDITS) or not action.id.startswith(_AT_ONCE)):
            while self.job is job and time.monotonic() < job.started + _PATIENCE:
                await asyncio.sleep(0.005)

    def on_workbench_call(self, message: Call) -> None:
        message.stop()
        with self.guard():
            message.function()

    async def press(self, event: events.Key) -> None:
        key, pane = key_of(event), self.pane
        if action := self.keymap.find(key, pane.id or ""):
            await self.perform(action.id)
        elif not (isinstance(pane, Rows) and pane.move(key)):
            await finding.unbound(self, key)

    async def perform(self, id: str) -> None:
        if not self.session.documents and id not in WITHOUT_DATA:
            raise ImmitError("no spectrum is open", f"Press {self.key('open')} to open a file, or choose a sample.")
        if isawaitable(outcome := self.keymap.actions[id].run(self)):
            await outcome

    def when_in_front(self, function: Callable[[], None]) -> None:
        """Run it now, or else once the dialogs have closed."""
        self._waiting = function
        self.on_screen_resume()

    def on_screen_resume(self) -> None:
        if self.app.screen is self:
            waiting, self._waiting = self._waiting, None
            with self.guard():
                if waiting:
                    waiting()

    def on_rows_moved(self) -> None:
        with self.guard():
            self.say("")

    def on_descendant_focus(self) -> None:
        if self.focused and self.focused is not self.pane:
            with self.guard():
                self.pane = self.focused

    def on_resize(self) -> None:
        with self.guard():
            pass

    def _poll(self) -> None:
        if self.followed and not self.job and self.app.screen is self:
            with self.guard():
                files.poll(self)

    @property
    def shows_drawing(self) -> bool:
        return self.app.size.height >= _TALL if self.drawing is None else self.drawing

    def sync(self) -> None:
        """Show the session as it is now. Each pane redraws only if its part has changed."""
        if self.leaving:
            return
        self.recovery.keep(self.session)
        if self.session.documents:
            self.pane = self.parameters if self.pane is self.welcome else self.pane
            self._show_document()
        else:
            self.pane, self.maximised = self.welcome, False
            self.title_bar.show(None)
        self._arrange()
        self.key_bar.show(footer_keys(self), kept=3)
        self._show_status()

    def _arrange(self) -> None:
        width, height = self.app.size
        classes = {"wide" if width >= _WIDE else "narrow", "tall" if height >= _TALL else "short"}
        states = {"empty": not self.session.documents, "drawing": self.shows_drawing, "unfolded": self.header.unfolded}
        classes |= {name for name, holds in states.items() if holds}
        classes |= {"maximised", f"only-{self.pane.id}"} if self.maximised else set()
        if classes != set(self.classes):
            self.set_classes(classes)
        frame, most = (2, height * 2 // 5) if height >= _TALL else (1, 7 if self.shows_drawing else height * 3 // 8)
        rows = max(self.header.count, self.parameters.count + 1) + frame
        rows = min(rows, height // 2 if self.header.unfolded else most)
        # Even setting the same height would lay out and draw the whole screen again.
        if (wanted := None if width >= _WIDE or self.maximised else rows) != self._tables_height:
            self._tables.styles.height = self._tables_height = wanted
        if self.focused is not self.pane:
            self.set_focus(self.pane, scroll_visible=False)

    def _show_document(self) -> None:
        session, document = self.session, self.session.document
        self.header.show(document.project)
        self.parameters.show(document, weighting=self.header.unfolded)
        lit = tuple(document.project.model.users.get(self.parameters.selected.name, ()))
        place = f" {session.index + 1}/{len(session.documents)}" if len(session.documents) > 1 else ""
        following = " following" if files.is_followed(self) else ""
        self.title_bar.show(document, "*" * session.is_dirty(document) + place + following, lit, self.key("report"))
        self.circuit.show(document.project.model.root, lit)
        self.notes.show(document)
        # An overlay of hundreds could not be read, so it holds the nearest.
        count = _MOST_OVERLAID if self.overlay else 1
        first = max(0, min(session.index - count // 2, len(session.documents) - count))
        projects = [each.drawn for each in session.documents[first : first + count]]
        curve = None if document.shown is Shown.NOTHING else document.shown.value
        if (plotted := (projects, session.index - first, self.overlay, lit, curve)) != self._plotted:
            self._plotted = plotted
            self.plot.sheet.explorer.show(*plotted)
            self.plot.redraw()

    def _show_status(self) -> None:
        if isinstance(self.app.screen, Dialog):
            self.app.screen.tell(self.message)
        if self.job and not self.message:
            self.status.show(progress_of(self.job, self.key("cancel")))
        elif isinstance(self.pane, HeaderPane | ParameterPane | WelcomePane):
            self.status.show(self.message or self.pane.advice())
        else:
            self.status.show(self.message or plot_advice(self))
