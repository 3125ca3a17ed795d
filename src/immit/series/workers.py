"""Runs work on this machine's cores or on a Dask cluster, through one executor interface."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Generic, TypeVar

from immit.data.errors import ImmitError
from immit.data.guard import tell
from immit.plugin.registry import BUILT_IN, registry

T = TypeVar("T")

# The calls under way on a cluster, and for each local process: enough to keep all busy, and memory flat.
_ON_CLUSTER, _PER_PROCESS = 256, 4
# Windows can wait on no more processes.
_MOST_ON_WINDOWS = 61
# In seconds: how long a cluster may be without a worker, how long it may finish nothing, and how often that is asked.
_ALONE, _SILENT, _POLL = 15.0, 900.0, 1.0


@dataclass(frozen=True)
class Workers:
    """An executor. For a cluster: what its workers must have in common with this process, and how many there are."""

    executor: Executor
    signature: Mapping[str, str] | None = None
    count: Callable[[], int] | None = None
    in_flight: int = _ON_CLUSTER


@contextmanager
def open_workers(jobs: int = 1, scheduler: str | None = None, plugins: Iterable[str] = ()) -> Iterator[Workers | None]:
    """Workers, or None to work in this process. `jobs` of 0 means one for each core. The work needs these `plugins`."""
    if jobs < 0:
        raise ImmitError(f"there cannot be {jobs} jobs", "Give a count, or 0 for all cores.")
    if scheduler and jobs != 1:
        raise ImmitError("both a number of jobs and a cluster are given", "Keep one of the two.")
    if scheduler:
        with _cluster(scheduler, plugins) as workers:
            yield workers
    elif (count := jobs or _cores()) == 1:
        yield None
    else:
        with _processes(min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count) as executor:
            yield Workers(executor, in_flight=_PER_PROCESS * count)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _processes(count: int) -> Iterator[Executor]:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    import scipy.optimize  # noqa: F401

    # A fork starts with SciPy loaded, but is safe only while no other thread can hold a lock.
    method = "fork" if sys.platform == "linux" and threading.active_count() == 1 else "spawn"
    pool = ProcessPoolExecutor(count, multiprocessing.get_context(method), _start_worker)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    import multiprocessing

    # Ctrl+C is the parent's to handle, and a worker must not outlive a parent that is killed.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if parent := multiprocessing.parent_process():
        threading.Thread(target=lambda: (parent.join(), os._exit(1)), daemon=True).start()  # type: ignore[func-returns-value]


@contextmanager
def _cluster(address: str, plugins: Iterable[str]) -> Iterator[Workers | None]:
    try:
        from distributed import Client
    except ImportError:
        raise ImmitError("a cluster needs Dask", "Install immit with its extra: pip install '.[cluster]'.") from None
    try:
        client: Any = Client(address, timeout=10, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise ImmitError(f"no Dask scheduler answers at {address}", "Start one with `dask scheduler`.") from error
    with client:
        ours = signature(plugins)
        if trouble := _unfit(client, ours):
            tell(f"The cluster at {address} is not used, as {trouble}. The fits run on this machine.")
            yield None
        else:
            yield Workers(client.get_executor(pure=False), ours, lambda: len(client.nthreads()))


def _unfit(client: Any, ours: Mapping[str, str]) -> str:
    """Why the cluster's workers cannot do the work, or nothing."""
    try:
        client.wait_for_workers(1, timeout=_ALONE)
    except TimeoutError:
        return "it has no workers"
    try:
        # A worker without immit could not even unpack a call to it.
        if not all(client.run(find_spec, "immit").values()):
            return "a worker lacks immit"
        client.run(_call, [*registry().files], ours, list, ())
    except Exception as error:
        return f"a worker differs: {error.cause if isinstance(error, ImmitError) else error}"
    return ""


def signature(plugins: Iterable[str]) -> dict[str, str]:
    """A digest of the code of immit, and of each of these plugins."""
    known = registry().code
    return {name: _digest(known[name]) if name in known else "" for name in (BUILT_IN, *plugins)}


@cache
def _digest(code: Path | bytes) -> str:
    if isinstance(code, Path):
        files = sorted(code.parent.rglob("*.py")) if code.stem == "__init__" else [code]
        code = b"".join(file.read_bytes() for file in files)
    return sha256(code.replace(b"\r\n", b"\n")).hexdigest()


class Queue(Generic[T]):
    """Hands out calls of generator functions, and gives what they yield as they finish.

    A call that is lost with its worker is made again here, so one crash costs only time.
    """

    def __init__(self, workers: Workers | None) -> None:
        self._workers = workers
        self._pending: dict[Future[list[T]], tuple[Callable[..., Iterable[T]], tuple[Any, ...]]] = {}
        self._told = False

    def submit(self, function: Callable[..., Iterable[T]], *arguments: Any) -> Iterator[T]:
        """Start one call, and give the output of any that have finished."""
        workers, future = self._workers, None
        try:
            if workers:
                future = workers.executor.submit(_call, [*registry().files], workers.signature, function, arguments)
        except RuntimeError:
            self._workers = None
        if future is None:
            yield from function(*arguments)
        else:
            self._pending[future] = (function, arguments)
        yield from self._collect(block=bool(workers and len(self._pending) >= workers.in_flight))

    def finish(self) -> Iterator[T]:
        """Wait for the rest."""
        while self._pending:
            yield from self._collect(block=True)

    def _collect(self, block: bool) -> Iterator[T]:
        for future in self._finished() if block else wait(self._pending, 0, FIRST_COMPLETED).done:
            function, arguments = self._pending.pop(future)
            if future.done() and not future.cancelled() and future.exception() is None:
                yield from future.result()
                continue
            error = future.exception() if future.done() and not future.cancelled() else None
            self._say(f"A worker failed ({getattr(error, 'cause', None) or type(error).__name__})" if error else "")
            future.cancel()
            yield from function(*arguments)

    def _finished(self) -> Iterable[Future[list[T]]]:
        """Wait for a call. If the cluster has lost its workers, or has fallen silent, all are given up."""
        begun = attended = time.monotonic()
        while not (done := wait(self._pending, _POLL, FIRST_COMPLETED).done):
            count, now = self._workers and self._workers.count, time.monotonic()
            with suppress(Exception):
                attended = now if not count or count() else attended
            if count and (now - attended > _ALONE or now - begun > _SILENT):
                self._say(
                    "The cluster has no workers left" if now - attended > _ALONE else "The cluster does not answer"
                )
                self._workers = None
                return list(self._pending)
        return done

    def _say(self, what: str) -> None:
        if what and not self._told:
            self._told = True
            tell(f"{what}, so the fits that were left to it run on this machine.")


def _call(
    plugins: Sequence[Path],
    ours: Mapping[str, str] | None,
    function: Callable[..., Iterable[T]],
    arguments: tuple[Any, ...],
) -> list[T]:
    """Runs on a worker. The plugin files are those that the user named for this run."""
    _use_one_thread()
    for file in plugins:
        registry().load_file(file)
    if ours and (others := [name for name, digest in signature(ours).items() if digest != ours[name]]):
        raise ImmitError(f"it has another version of {', '.join(others)}, or none")
    return list(function(*arguments))


@cache
def _use_one_thread() -> None:
    """Each worker has one core's worth of work, so BLAS threads would only oversubscribe."""
    import scipy.optimize  # noqa: F401 (its BLAS must be loaded before it can be limited)
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
