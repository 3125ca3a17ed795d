"""Random keys, clicks and resizes. For a long run: MONKEY_STEPS=3000 MONKEY_SEED=7 pytest tests/tui/test_monkey.py"""

import errno
import os
import random
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from textual import events

from immit.plugin import element, hookimpl, ohms
from immit.tui import workbench
from immit.tui.actions import ACTIONS
from immit.tui.dialogs import file_picker

STEPS, SEED = int(os.environ.get("MONKEY_STEPS", "40")), os.environ.get("MONKEY_SEED", "0")
KEYS = [key for action in ACTIONS.values() for key in action.keys]
KEYS += ["tab", "down", "up", "enter", "f"] * 4
# No slash or tilde, so that every file that is written stays in the test's folder.
TEXTS = ["0", "-1", "1e308", "1e-320", "nan", "inf", "4.7u", "3", "0.5, 2", "", "R1", "2*R0", "> R0", "1k, 1, 3, 50"]
TEXTS += ["p(R,C)", "-W9", "R0", "L0-R0-p(R1,C1)", "R0-Bad1", "@A", "@G", "@K", "R(RQ)", "[b]x[", "\x1b[31m", "電池"]
SIZES = [(1, 1), (9, 3), (30, 8), (80, 24), (80, 24), (126, 20), (60, 70), (160, 50), (300, 90)]
NAME = "[red]電\x1b[2J\n$x.csv"


def named(key):
    return key if len(key) == 1 else f"<{key}>"


def move(user, chance):
    """One step's keys, or else a function that does it without them."""
    luck, (width, height) = chance.random(), user.app.size
    if luck < 0.03:
        return lambda: user.pilot.resize_terminal(*chance.choice(SIZES))
    if luck < 0.07:
        kind = chance.choice([events.MouseDown, events.MouseScrollUp, events.MouseScrollDown])
        place = chance.randrange(width), chance.randrange(height)
        for each in [kind, events.MouseUp] if kind is events.MouseDown else [kind]:
            user.app.post_message(each(None, *place, 0, 0, 1, False, False, False, *place))
        return []
    if user.app.screen is user.bench:
        by_name = [":", chance.choice([each.label for each in ACTIONS.values()]), "<enter>"]
        return by_name if luck < 0.2 or not user.session.documents else [named(chance.choice(KEYS))]
    if luck < 0.45 and hasattr(user.app.screen, "remark"):
        user.send("<ctrl+u>")
        user.app.post_message(events.Paste(chance.choice(TEXTS)))
        return ["<enter>"]
    own = [*user.app.screen.keys, "enter", "escape", "down", "down", "end", "left", "backspace", "e"]
    return [named(chance.choice(own))]


@pytest.mark.parametrize(
    "files",
    [(), ("coating.toml", "azc.levm"), (NAME,), *map(str.split, os.environ.get("MONKEY_FILES", "").splitlines())],
)
def test_no_run_of_keys_is_a_crash(journey, fresh_registry, monkeypatch, files):
    @element("Bad", R=ohms())
    def bad(s, R):
        """Raises."""
        raise RuntimeError("[/bold] it broke")

    fresh_registry.add(SimpleNamespace(immit_elements=hookimpl(lambda: [bad])), "faulty")
    Path(NAME).write_bytes(Path("ceramic.csv").read_bytes())
    listing = file_picker.listing
    monkeypatch.setattr(file_picker, "listing", lambda typed: [each for each in listing(typed) if "/" not in each])
    monkeypatch.setattr(workbench, "_PATIENCE", 0)
    monkeypatch.setitem(ACTIONS, "quit", replace(ACTIONS["quit"], run=lambda _: None))
    full, fsync = [False], os.fsync

    def sync(fd):
        if full[0]:
            raise OSError(errno.ENOSPC, "No space left on device")
        fsync(fd)

    monkeypatch.setattr(os, "fsync", sync)
    chance, done = random.Random(f"{SEED} {files}"), []

    @journey(*files)
    async def steps(user):
        for _ in range(STEPS):
            full[0] = chance.random() < 0.3
            done.append(step := move(user, chance))
            await (step() if callable(step) else user.press(*step, wait=False))
            # Short jobs end, and long ones go on under the next keys.
            limit = time.monotonic() + 0.3
            await user.until(lambda limit=limit: user.bench.job is None or time.monotonic() > limit)
            screen = user.screen
            assert user.app.is_running, done[-20:]
            assert "Unexpected" not in screen + user.bench.message.plain and "\x1b" not in screen, (screen, done[-20:])
