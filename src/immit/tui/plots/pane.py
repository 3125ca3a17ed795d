"""The pane with the plots and their cursor."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import ClassVar, Concatenate, ParamSpec

from textual import events
from textual.binding import Binding, BindingType
from textual.message import Message

from immit.fitting.project import Project
from immit.formats.plots.picture import Picture
from immit.formats.plots.sheet import Sheet
from immit.tui.plots.picture_view import PictureView

P = ParamSpec("P")
# The id, the keys, the action, its name and its help.
_KEYS = [
    ("left", "left", "cursor(-1)", "Cursor left", "Move the cursor to the next point on the left."),
    ("right", "right", "cursor(1)", "Cursor right", "Move the cursor to the next point on the right."),
    ("far_left", "pageup", "leap(-0.1)", "Leap left", "Move the cursor left by a tenth of the points."),
    ("far_right", "pagedown", "leap(0.1)", "Leap right", "Move the cursor right by a tenth of the points."),
    ("first", "home", "leap(-1)", "Left end", "Move the cursor to the left end of the spectrum."),
    ("last", "end", "leap(1)", "Right end", "Move the cursor to the right end of the spectrum."),
    ("view", "v,down", "view(1)", "Next plot", "Go on to the next plot: complex plane, Bode, residuals, 3-D."),
    ("previous_view", "V,up", "view(-1)", "Previous plot", "Go back to the previous plot."),
    ("level", "l", "level", "Plot level", "Plot Z, Y, M, ε or C. The level that is fitted stays."),
    ("mask", "x", "mask", "Mask", "Leave the point at the cursor out of the fit, or take it back in."),
    ("window_left", "left_square_bracket", "window(True)", "Cut left", "Fit no points left of the cursor."),
    ("window_right", "right_square_bracket", "window(False)", "Cut right", "Fit no points right of the cursor."),
    ("window_all", "backslash", "whole_window", "Fit all", "Open the window to all frequencies."),
    ("slope", "full_stop", "slope", "Slope", "Measure the slope from this point to the cursor, or stop measuring."),
    ("zoom_in", "plus", "zoom(1)", "Zoom in", "Magnify the plot about the cursor."),
    ("zoom_out", "minus", "zoom(-1)", "Zoom out", "Show more around the cursor."),
    ("reset", "0", "reset", "Reset zoom", "Show all the data again, in every plot."),
    ("pan_left", "shift+left,H", "pan(-1, 0)", "Pan left", "Look further left, or turn the 3-D view."),
    ("pan_right", "shift+right,L", "pan(1, 0)", "Pan right", "Look further right, or turn the 3-D view."),
    ("pan_up", "shift+up,K", "pan(0, 1)", "Pan up", "Look further up, or tilt the 3-D view."),
    ("pan_down", "shift+down,J", "pan(0, -1)", "Pan down", "Look further down, or tilt the 3-D view."),
    ("parts", "b", "parts", "Parts", "Show or hide each part's own contribution."),
    ("log", "Y", "log", "Log or linear", "Switch the plot between a log and a linear scale."),
    ("single", "equals_sign", "single", "One plot", "Give the active plot the whole pane, or share it again."),
    ("shadows", "B", "shadows", "3-D projections", "Show the 3-D view with projections, descenders or neither."),
]
_IN_FOOTER = ("view", "level", "mask", "zoom_in")


def _redrawn(method: Callable[Concatenate["PlotPane", P], None]) -> Callable[Concatenate["PlotPane", P], None]:
    """For what acts on the plots: it does nothing while there are none, and else shows its outcome."""

    @wraps(method)
    def act(pane: "PlotPane", /, *args: P.args, **kwargs: P.kwargs) -> None:
        if pane.explorer.traces:
            method(pane, *args, **kwargs)
            pane.redraw()

    return act


class PlotPane(PictureView, can_focus=True):
    """It changes no project itself, but asks by a message."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(keys, action, name, show=id in _IN_FOOTER, tooltip=help, id=f"plot.{id}")
        for id, keys, action, name, help in _KEYS
    ]

    @dataclass
    class MaskToggled(Message):
        """`point` is a place in the selected project's data."""

        point: int

    @dataclass
    class WindowSet(Message):
        fmin: float | None
        fmax: float | None

    def __init__(self, *, ascii: bool = False, id: str | None = None, classes: str | None = None) -> None:
        super().__init__(ascii=ascii, id=id, classes=classes)
        self.sheet = Sheet()
        self.explorer = self.sheet.explorer

    def show(
        self,
        projects: Sequence[Project],
        selected: int = 0,
        overlay: bool = False,
        lit: Collection[str] = (),
        curve: str | None = "fit",
    ) -> None:
        """Curves follow the parameters' current values. `curve` names the selected one's, and None hides it."""
        self.explorer.show(projects, selected, overlay, lit, curve)
        self.redraw()

    def picture(self, width: int, height: int) -> Picture:
        self.sheet.width, self.sheet.height, self.sheet.ascii = width, height, self.ascii
        return self.sheet.picture()

    @_redrawn
    def action_cursor(self, steps: int) -> None:
        self.sheet.move(steps)

    @_redrawn
    def action_leap(self, share: float) -> None:
        self.sheet.move(round(share * max(len(self.explorer.trace.x), 10)))

    @_redrawn
    def action_view(self, step: int) -> None:
        self.explorer.step_view(step)

    @_redrawn
    def action_level(self) -> None:
        self.explorer.step_level()

    @_redrawn
    def action_mask(self) -> None:
        self.post_message(self.MaskToggled(self.explorer.cursor))

    @_redrawn
    def action_window(self, left: bool) -> None:
        self.post_message(self.WindowSet(*self.explorer.window(left)))

    @_redrawn
    def action_whole_window(self) -> None:
        self.post_message(self.WindowSet(None, None))

    @_redrawn
    def action_slope(self) -> None:
        self.explorer.toggle_anchor()

    @_redrawn
    def action_zoom(self, steps: int) -> None:
        self.sheet.zoom(steps)

    @_redrawn
    def action_pan(self, right: int, up: int) -> None:
        self.sheet.pan(right, up)

    @_redrawn
    def action_reset(self) -> None:
        self.sheet.reset()

    @_redrawn
    def action_parts(self) -> None:
        self.explorer.toggle_parts()

    @_redrawn
    def action_log(self) -> None:
        self.explorer.toggle_log()

    @_redrawn
    def action_single(self) -> None:
        self.sheet.single = not self.sheet.single

    @_redrawn
    def action_shadows(self) -> None:
        self.explorer.step_shadows()

    @_redrawn
    def on_click(self, event: events.Click) -> None:
        self.sheet.click(*event.get_content_offset_capture(self))

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._wheel(event, 1)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._wheel(event, -1)

    @_redrawn
    def _wheel(self, event: events.MouseEvent, steps: int) -> None:
        event.stop()
        self.sheet.wheel(*event.get_content_offset_capture(self), steps)
