"""Uses the immit that is installed beside this interpreter: the command line, both plugins and the TUI."""

import fcntl
import json
import os
import pty
import select
import struct
import subprocess
import sys
import termios
import time
from importlib.resources import files
from pathlib import Path

IMMIT = str(Path(sys.executable).with_name("immit"))


def output(*arguments: str) -> str:
    return subprocess.run([IMMIT, *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


def require(holds: bool, what: str) -> None:
    if not holds:
        sys.exit(f"The installed immit fails this check: {what}")


def tui_fits_the_sample() -> bool:
    """Open a sample on a pseudo-terminal, press f, and wait for the fitted S."""
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 50, 160, 0, 0))
    environment = os.environ | {"TERM": "xterm-256color", "XDG_STATE_HOME": str(Path.cwd() / "state")}
    app = subprocess.Popen([IMMIT, "--sample", "azc"], stdin=theirs, stdout=theirs, stderr=theirs, env=environment)
    deadline = time.monotonic() + 120
    try:
        for awaited, keys in [(b"Zarc1.phi", b"f"), (b"0.00819", b"")]:
            screen = b""
            while awaited not in screen:
                if time.monotonic() > deadline or app.poll() is not None:
                    return False
                if select.select([ours], [], [], 0.5)[0]:
                    screen += os.read(ours, 65536)
            os.write(ours, keys)
        return True
    finally:
        app.kill()
        app.wait()


output("samples", "samples")
fit = json.loads(output("fit", "samples/azc.levm", "--json"))["fits"][0]
require(fit["converged"] and abs(fit["parameters"]["P9"]["value"] - 0.3) < 0.005, "the AZC sample fits")
listed = output("plugins")
require("immit-circuit-s" in listed and "immit-circuit-t" in listed, "both plugin packages load")
for letter in "ST":
    require('"frequency"' in output("simulate", "--circuit", f"@{letter}", "--json"), f"circuit {letter} runs")
require(files("immit").joinpath("py.typed").is_file(), "py.typed is shipped")
require(tui_fits_the_sample(), "the TUI fits a sample")
print("The installed immit works.")
