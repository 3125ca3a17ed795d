"""How fast the TUI answers, in a real pseudo-terminal, beside a Textual program that shows one number.

    python benchmarks/tui.py

A time runs from the key's byte (or the start of the process) to the last byte of the screen that it causes.
On Linux the program's CPU time stands beside it: on a busy machine, that is the figure that holds still.
"""

import fcntl
import os
import pty
import select
import struct
import subprocess
import sys
import tempfile
import termios
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from immit.data.spectrum import Spectrum
from immit.fitting.project import Project
from immit.io.loading import save
from immit.io.samples import sample_path
from immit.model.blueprint import Blueprint

IMMIT = [sys.executable, "-c", "from immit.cli import main; main()"]
BARE = """
from textual.app import App
from textual.widgets import Static
class Bare(App):
    count = 0
    def compose(self):
        yield Static("quit")
    def on_key(self):
        self.count += 1
        self.query_one(Static).update(f"quit {self.count}")
Bare().run()
"""
RIGHT, LEFT = "\x1b[C", "\x1b[D"
# Each with the keys that lead up to it, and those that are timed.
WORK = {
    "nudge a value": ("", [RIGHT] * 6 + [LEFT] * 5),
    "move the cursor": ("\t", [RIGHT] * 11),
    "mask a point": ("", ["x"] * 10),
    "next level": ("", ["l"] * 10),
    "zoom": ("", ["+"] * 4 + ["-"] * 4),
    "next plot": ("", ["v"] * 8),
    "nudge, with parts": ("b\t\t", [RIGHT] * 6 + [LEFT] * 5),
    "turn the 3-D view": ("\tB", ["L"] * 8),
}


@contextmanager
def terminal(command, size, home):
    outer, inner = pty.openpty()
    fcntl.ioctl(inner, termios.TIOCSWINSZ, struct.pack("HHHH", size[1], size[0], 0, 0))
    # A new state folder each time, so that no session is offered back.
    state = tempfile.mkdtemp(dir=home)
    environment = {name: value for name, value in os.environ.items() if name not in ("COLUMNS", "LINES")}
    environment |= {"TERM": "xterm-256color", "LC_ALL": "C.UTF-8", "XDG_STATE_HOME": state, "XDG_CONFIG_HOME": state}
    # With compiled modules kept, as in an installed program.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    environment["PYTHONPYCACHEPREFIX"] = str(Path(home, "compiled"))
    process = subprocess.Popen(command, stdin=inner, stdout=inner, stderr=inner, env=environment)
    os.close(inner)
    try:
        yield outer, process.pid
    finally:
        process.kill()
        process.wait()
        os.close(outer)


def cpu(pid):
    """In seconds, over all threads. The number is Linux's id of a process's CPU clock."""
    return time.clock_gettime(~pid << 3 | 2) if sys.platform == "linux" else float("nan")


def wait_for(fd, text):
    seen = b""
    while text.encode() not in seen:
        if not select.select([fd], [], [], 60)[0]:
            raise TimeoutError(f"{text!r} did not appear")
        seen += os.read(fd, 1 << 16)


def last_byte(fd, pid, quiet):
    """The clock and the CPU time when the screen was whole."""
    last = time.perf_counter(), cpu(pid)
    while select.select([fd], [], [], quiet)[0]:
        os.read(fd, 1 << 16)
        last = time.perf_counter(), cpu(pid)
    return last


def press(fd, pid, key):
    """The time and the CPU time, in ms."""
    start = time.perf_counter(), cpu(pid)
    os.write(fd, key.encode())
    if not select.select([fd], [], [], 10)[0]:
        raise TimeoutError(f"{key!r} changed nothing")
    return tuple(1000 * np.subtract(last_byte(fd, pid, 0.2), start))


def first_screen(command, home, text):
    times = []
    for _ in range(5):
        start = time.perf_counter()
        with terminal(command, (80, 24), home) as (fd, pid):
            wait_for(fd, text)
            times.append((time.perf_counter() - start, cpu(pid)))
    return np.median(times, axis=0)


def project_file(points, home):
    frequency = np.geomspace(1e5, 1e-2, points)
    model = Project(Spectrum(frequency, np.ones(points)), Blueprint.parse("R0-p(R1,CPE1)-p(R2,CPE2)"))
    model = model.with_start([10, 100, 1e-6, 0.9, 300, 1e-3, 0.8])
    noise = 1 + 0.005 * np.random.default_rng(0).normal(size=(points, 2)) @ [1, 1j]
    path = Path(home, f"{points}.toml")
    save(model.with_data(Spectrum(frequency, model.simulate().values * noise, name="cell")), path)
    return str(path)


def data_files(count, home):
    frequency, random = np.geomspace(1e5, 1e-2, 60), np.random.default_rng(0)
    paths = [str(Path(home, f"s{place:04}.csv")) for place in range(count)]
    for path in paths:
        z = (10 + 100 / (1 + 1j * frequency / 50)) * (1 + 0.005 * random.normal(size=(60, 2)) @ [1, 1j])
        rows = np.column_stack([frequency, z.real, z.imag])
        np.savetxt(path, rows, delimiter=",", header="f (Hz),Z' (Ohm),Z'' (Ohm)", comments="")
    return paths


def key_times(path, size, home):
    with terminal([*IMMIT, path], size, home) as (fd, pid):
        wait_for(fd, "quit")
        os.write(fd, b"f")
        wait_for(fd, "Fitted: misfit")
        last_byte(fd, pid, 2)
        for name, (before, keys) in WORK.items():
            for key in before:
                press(fd, pid, key)
            yield name, [press(fd, pid, key) for key in keys]


def row(label, times):
    (median, used), worst = np.median(times, axis=0), max(times)[0]
    print(f"  {label:<44}{median:8.0f}{worst:8.0f}{used:8.0f}")


def main(home):
    bare = [sys.executable, "-c", BARE]
    print(f"{'First screen in s (target: 1)':<46}{'median':>8}{'CPU':>16}")
    many = [*IMMIT, *data_files(1000, home)]
    starts = {
        "bare Textual": (bare, "quit"),
        "immit": (IMMIT, "quit"),
        "immit battery.csv": ([*IMMIT, sample_path("battery")], "quit"),
        "immit with 1,000 files": (many, "quit"),
        "the same, until all are read": (many, "Opened 1000"),
    }
    for name, (command, text) in starts.items():
        median, used = first_screen(command, home, text)
        print(f"  {name:<44}{median:8.2f}{used:16.2f}")
    print(f"{'A key in ms (targets: 50, and 150)':<46}{'median':>8}{'worst':>8}{'CPU':>8}")
    with terminal(bare, (80, 24), home) as (fd, pid):
        wait_for(fd, "quit")
        last_byte(fd, pid, 0.5)
        row("bare Textual", [press(fd, pid, "x") for _ in range(11)])
    for points in (100, 10_000):
        path = project_file(points, home)
        for size in ((80, 24), (160, 50)):
            for name, times in key_times(path, size, home):
                row(f"{points} points, {size[0]}x{size[1]}, {name}", times)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(folder)
