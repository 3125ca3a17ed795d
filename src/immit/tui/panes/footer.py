"""Which keys the footer offers."""

from typing import TYPE_CHECKING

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
_WELCOME = {"open": "open", "simulate": "simulate", "palette": "commands", "help": "help", "quit": "quit"}


def footer_keys(bench: "Workbench") -> list[tuple[str, str]]:
    """(key, label) pairs. The last three are those that must always be seen."""
    own = _BY_PANE.get(bench.pane.id or "")
    labels = _FIRST | own | _MORE | _LAST if own else _WELCOME
    keys = [(keys[0], label) for id, label in labels.items() if (keys := bench.keymap.keys(id))]
    return keys if own else [("enter", "choose"), *keys]
