"""The main screen. It shows the session in its panes, and is what commands talk to."""

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from inspect import isawaitable
from typing import TYPE_CHECKING, Any, TypeVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.containers import Container
from textual.message import Message
from textual.screen import Screen
from textual.timer import Timer
from textual.widget import Widget

from immit.data.errors import ImmitError
from immit.fitting.progress import Progress
from immit.tui.dialogs.dialog import Dialog, key_of
from immit.tui.keymap import Keymap
from immit.tui.layout import TALL
from immit.tui.panes.body import Body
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
from immit.tui.session.findings import Assessor
from immit.tui.session.job import Job
from immit.tui.session.recovery import Recovery
from immit.tui.session.session import Session, Stamp
from immit.tui.text import ASCII, ERROR, explain, styled, warned
from immit.tui.widgets.key_bar import KeyBar, key_name
from immit.tui.widgets.rows import Rows

if TYPE_CHECKING:
    from immit.series.global_fit import GlobalFit

T = TypeVar("T")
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

    def __init__(self, session: Session, keymap: "Keymap[Workbench]", opener: Opener) -> None:
        super().__init__(id="bench")
        self.session, self.keymap, self.opener = session, keymap, opener
        self.recovery = Recovery(lambda text: self.post_message(self.Call(lambda: self.report_problem(text))))
        self.job: Job[Any] | None = None
        # The reading of many files, which goes on beside any job.
        self.reading: Job[Any] | None = None
        # It moves the progress bar. There is none until the screen is mounted, and reading starts before that.
        self._ticker: Timer | None = None
        self.message = Text()
        # What the guard of writes has kept as a backup, until it is told.
        self.backups: list[str] = []
        # What went wrong with the config file, a plugin or one of many files, to be read again in the report.
        self.problems: list[str] = []
        self.overlay = self.maximised = self.leaving = False
        self._waiting: Callable[[], None] | None = None
        self.assessor = Assessor(lambda: self.post_message(self.Call(lambda: None)))
        # The last global fit, whose laws and separate fits no single spectrum's result holds.
        self.joint: GlobalFit | None = None
        self.followed: dict[Origin, Stamp] = {}
        self.title_bar, self.status, self.key_bar = TitleBar(), StatusLine(), KeyBar()
        self.header, self.parameters, self.plot = HeaderPane(), ParameterPane(), PlotPane(ascii=ASCII.get())
        self.circuit, self.notes = CircuitPane(), NotesPane()
        self.body = Body(self.header, self.parameters, self.circuit, self.notes, self.plot)
        labels = {"open": "Open a file", "simulate": "Simulate a spectrum"}
        self.welcome = WelcomePane([(id, self.key(id), label) for id, label in labels.items()], self.key("fit"))
        self._plotted: object = None
        self.pane: Widget = self.parameters
        titles = {self.header: "Header", self.parameters: "Parameters", self.plot: "Plot", self.circuit: "Circuit"}
        for pane, title in (titles | {self.notes: "Notes", self.welcome: "Fit impedance spectra"}).items():
            pane.border_title = title
            pane.add_class("pane")

    def compose(self) -> ComposeResult:
        yield self.title_bar
        yield Container(self.welcome, id="empty")
        yield self.body
        yield self.status
        yield self.key_bar

    def on_mount(self) -> None:
        self._ticker = self.set_interval(0.1, self._tick)
        self.sync()

    def key(self, id: str) -> str:
        """How to call an action, for a message."""
        keys = self.keymap.keys(id)
        return key_name(keys[0]) if keys else f"“{self.keymap.actions[id].label}” among the commands"

    @property
    def remedy_keys(self) -> list[str]:
        """The keys that take a fit's first remedies, with nothing for one that has none."""
        return [self.key(id) * bool(self.keymap.keys(id)) for id in ("remedy", "second_remedy")]

    def close_dialogs(self) -> None:
        while isinstance(self.app.screen, Dialog):
            self.app.screen.close()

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
                self._tell_backups()
                self.sync()
        except (Exception, SystemExit) as error:
            self.message = styled((explain(error), ERROR))
            self._show_status()

    def _tell_backups(self) -> None:
        """Before the other warnings, since a long message is cut."""
        if self.backups:
            self.message = Text(" ").join([*map(warned, self.backups), self.message])
            self.problems += self.backups
            self.backups.clear()

    def load(self, work: Callable[[Progress], T], done: Callable[[T], None]) -> None:
        """Read files beside the keyboard. Actions on all the spectra wait for that."""
        self.reading = job = Job("Reading files", work, done)

        def ended() -> None:
            self.reading = None
            job.deliver()

        self._launch(job, ended)

    async def loaded(self) -> None:
        while self.reading:
            await asyncio.sleep(0.02)

    def start(self, label: str, work: Callable[[Progress], T], done: Callable[[T], None]) -> None:
        """Run slow work beside the keyboard. It takes the place of any that is running."""
        self.cancel()
        self.job = job = Job(label, work, done)

        def ended() -> None:
            if self.job is job:
                self.cancel()
                job.deliver()

        self._launch(job, ended)

    def _launch(self, job: Job[Any], ended: Callable[[], None]) -> None:
        job.start(lambda: self.post_message(self.Call(ended)))
        if self._ticker:
            self._ticker.resume()

    def cancel(self) -> None:
        if self.job:
            self.job.cancelled, self.job = True, None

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

    async def press(self, key: str) -> bool:
        """Follow a key, and say whether it has a meaning in the pane that has the focus."""
        if action := self.keymap.find(key, self.pane.id or ""):
            await self.perform(action.id)
            return True
        return isinstance(self.pane, Rows) and self.pane.move(key)

    async def perform(self, id: str) -> None:
        action = self.keymap.actions[id]
        if action.needs != "nothing" and not self.session.documents:
            raise ImmitError("no spectrum is open", f"Press {self.key('open')} to open a file, or choose a sample.")
        if action.takes_all:
            await self._wait_for_files()
        if action.needs == "circuit":
            self.need_circuit()
        if isawaitable(outcome := action.run(self)):
            await outcome

    async def _wait_for_files(self) -> None:
        spectra, problems = len(self.session.documents), len(self.problems)
        await self.loaded()
        if len(self.session.documents) > spectra:
            # Their greeting would hide the progress of what was waiting. Word of a bad file stays.
            self.say("", *self.problems[problems:])

    def need_circuit(self) -> None:
        if not self.session.project.has_circuit:
            hint = f"Press {self.key('circuit')} to type one, or {self.key('suggest')} to have some suggested."
            raise ImmitError("there is no circuit yet", hint)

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
        has_circuit = bool(self.session.documents) and self.session.project.has_circuit
        self.key_bar.show(footer_keys(self.keymap, self.pane.id or "", has_circuit), kept=3)
        self._show_status()

    def _arrange(self) -> None:
        width, height = self.app.size
        classes = {"tall" if height >= TALL else "short"} | (set() if self.session.documents else {"empty"})
        if classes != set(self.classes):
            self.set_classes(classes)
        if self.session.documents:
            # Less the title bar, the status and the keys.
            room, alone = height - 2 - self.status.rows, self.pane if self.maximised else None
            self.body.lay_out(width, max(room, 0), height >= TALL, self.session.project.data, alone)
        if self.focused is not self.pane:
            self.set_focus(self.pane, scroll_visible=False)

    def _show_document(self) -> None:
        session, document = self.session, self.session.document
        self.header.show(document.project)
        result = document.project.current_result
        findings = self.assessor.of(document.project, result) if result else None
        self.parameters.show(document, findings, weighting=self.header.unfolded)
        model = document.project.model if document.project.has_circuit else None
        lit = tuple(model.users.get(self.parameters.line.name, ())) if model and self.parameters.line else ()
        place = f" {session.index + 1}/{len(session.documents)}" if len(session.documents) > 1 else ""
        following = " following" if document.data_file in self.followed else ""
        self.title_bar.show(document, "*" * session.is_dirty(document) + place + following, lit, self.key("report"))
        self.circuit.show(model.root if model else None, lit)
        self.notes.show(document, findings, self.remedy_keys)
        # An overlay of hundreds could not be read, so it holds the nearest.
        count = _MOST_OVERLAID if self.overlay else 1
        first = max(0, min(session.index - count // 2, len(session.documents) - count))
        projects = [each.drawn for each in session.documents[first : first + count]]
        curve = None if document.shown is Shown.NOTHING else document.shown.value
        if (plotted := (projects, session.index - first, self.overlay, lit, curve)) != self._plotted:
            self._plotted = plotted
            self.plot.sheet.explorer.show(*plotted)
            self.plot.redraw()

    def _tick(self) -> None:
        if self.job or self.reading:
            self._show_status()
        elif self._ticker:
            self._ticker.pause()

    def _show_status(self) -> None:
        if isinstance(self.app.screen, Dialog):
            self.app.screen.tell(self.message)
        if self.job and not self.message:
            self.status.show(progress_of(self.job, self.key("cancel")))
        elif self.reading and not self.message:
            self.status.show(progress_of(self.reading))
        elif isinstance(self.pane, HeaderPane | ParameterPane | WelcomePane):
            self.status.show(self.message or self.pane.advice())
        else:
            self.status.show(self.message or plot_advice(self.keymap))
        self._arrange()
