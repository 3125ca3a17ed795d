"""Which keys the footer offers."""

from typing import TYPE_CHECKING

from rich.text import Text

from immit.tui.text import KEY, styled

if TYPE_CHECKING:
    from immit.tui.workbench import Workbench

_FIRST = {"fit": "fit", "circuit": "circuit"}
_BY_PANE = {
    "parameters": {"fix": "fix", "nudge_up": "nudge"},
    "settings": {"setting": "edit", "next_choice": "next", "default": "reset"},
    "plot": {"plot_right": "point", "plot_mask": "mask", "plot_view": "view"},
}
# In the order in which they get room.
_MORE = {"save": "save", "refit": "refit", "analyse": "analyse", "undo": "undo", "open": "open", "element": "element"}
_MORE |= {"plot_view": "view", "history": "history", "spectra": "spectra", "export": "export", "palette": "commands"}
_LAST = {"next_pane": "pane", "help": "help", "quit": "quit"}
_PLOT: dict[str, tuple[str, ...]]
_PLOT = {"window": ("plot_window_left", "plot_window_right"), "zoom": ("plot_zoom_in", "plot_zoom_out")}
_PLOT |= {"slope": ("plot_slope",), "parts": ("plot_parts",), "level": ("plot_level",), "maximise": ("maximise",)}
_WELCOME = {"open": "open", "simulate": "simulate", "palette": "commands", "help": "help", "quit": "quit"}


def plot_advice(bench: "Workbench") -> Text:
    """More of the plot's keys, for the status line."""
    known = [(" ".join(map(bench.key, ids)), what) for what, ids in _PLOT.items() if all(map(bench.keymap.keys, ids))]
    return Text("  ").join(styled((keys, KEY), f" {what}") for keys, what in known)


def footer_keys(bench: "Workbench") -> list[tuple[str, str]]:
    """(key, label) pairs. The last three are those that must always be seen."""
    own = _BY_PANE.get(bench.pane.id or "")
    labels = _FIRST | own | _MORE | _LAST if own else _WELCOME
    keys = [(keys[0], label) for id, label in labels.items() if (keys := bench.keymap.keys(id))]
    return keys if own else [("enter", "choose"), *keys]
