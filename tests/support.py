"""Where tests find their reference numbers and other people's files."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import pytest

import immit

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


def synthetic(circuit, values, frequency=None, noise=0.0, seed=0, **fields):
    """A circuit's spectrum, with noise in proportion to the modulus. `fields` go to the Spectrum."""
    frequency = np.geomspace(1e5, 1e-2, 50) if frequency is None else frequency
    z = immit.project(immit.Spectrum(frequency, np.ones(len(frequency))), circuit, values).simulate().values
    a, b = np.random.default_rng(seed).normal(size=(2, len(z)))
    return immit.Spectrum(frequency, z + noise * np.abs(z) * (a + 1j * b), **fields)


def run(*arguments):
    """Run the command line in this process, as (exit status, standard output, standard error)."""
    from immit.cli import main

    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code or 0, out.getvalue(), err.getvalue()
