"""Slow work on a thread of its own, with progress and a way to stop it."""

import gc
import threading
import time
from collections.abc import Callable
from importlib import import_module
from typing import Generic, TypeVar

from immit.data.errors import Cancelled
from immit.fitting.objective import Progress

T = TypeVar("T")
# Two threads that import SciPy at once can each be handed a module that is half made.
_IMPORTING = threading.Lock()


def _import_solver() -> None:
    with _IMPORTING:
        for name in ("scipy.optimize", "immit.fitting.stages", "immit.fitting.search"):
            import_module(name)


def warm_up() -> None:
    """Import in the background what the first fit would wait for."""

    def settle() -> None:
        # The modules stay for good, and a collection that went through them all would be felt.
        if not gc.isenabled():
            gc.freeze()
            gc.enable()

    Job("", lambda _: None, lambda _: None).start(settle)


class Job(Generic[T]):
    def __init__(self, label: str, work: Callable[[Progress], T], done: Callable[[T], None]) -> None:
        self.label = self.message = label
        self.fraction: float | None = None
        self.started = time.monotonic()
        self.cancelled = False
        self._work, self._done = work, done
        self._outcome: T
        self._error: BaseException | None = None

    def start(self, ended: Callable[[], object]) -> None:
        """Run, and call `ended` from the thread. It is a daemon, so that a plugin that hangs cannot stop a quit."""
        threading.Thread(target=self._run, args=(ended,), name="immit-job", daemon=True).start()

    def _run(self, ended: Callable[[], object]) -> None:
        try:
            _import_solver()
            self._outcome = self._work(self._progress)
        except BaseException as error:
            self._error = error
        ended()

    def _progress(self, message: str, fraction: float | None) -> None:
        if self.cancelled:
            raise Cancelled
        self.message, self.fraction = message, fraction

    def deliver(self) -> None:
        """On the caller's thread: hand over the outcome, or raise what the work raised."""
        if self._error:
            raise self._error
        self._done(self._outcome)
