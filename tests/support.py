"""Where tests find their reference numbers and other people's files."""

import json
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def shared(path):
    """A real file from beside the checkout. Those are not ours to ship, so a test without them skips."""
    if not (SHARED / path).exists():
        pytest.skip(f"needs ../shared/{path}, which is not part of this repository")
    return SHARED / path


def reference(name):
    """Expected numbers, from tests/reference."""
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text(encoding="utf-8"))
