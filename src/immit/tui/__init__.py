"""The full-screen interface."""

import gc
import os
import sys
from collections.abc import Callable, Sequence

from immit.data.overrides import Overrides
from immit.fitting.project import Project


def run(
    files: Sequence[str],
    *,
    circuit: str | None = None,
    notation: str | None = None,
    ascii: bool = False,
    prepare: Callable[[Project], Project] | None = None,
    import_options: Overrides | None = None,
) -> int:
    """Open the files and run until the user quits. `prepare` changes each of their projects as it is opened.

    A bad file is reported on the screen if another one opens, and else raises.
    """
    # At Textual's own rate a key could wait 17 ms for its frame. None is drawn unless something has changed.
    os.environ.setdefault("TEXTUAL_FPS", "250")
    # Starting makes many objects and next to no garbage. The warm-up that follows the first screen collects again.
    gc.disable()
    from immit.tui.app import ImmitApp
    from immit.tui.session.files import Opener

    app = ImmitApp(files, Opener(circuit, notation, prepare, import_options or Overrides()), ascii=ascii)
    # Keys must not wait long behind a fit on another thread.
    sys.setswitchinterval(0.001)
    app.run()
    return app.return_code or 0
