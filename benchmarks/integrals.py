"""Speed of the integral elements: python benchmarks/integrals.py

The fits need LEVM's sample files in ../shared/levm-files. The baseline is SciPy's adaptive quadrature.
"""

import time
import tracemalloc
from pathlib import Path

import numpy as np
from scipy.integrate import quad
from threadpoolctl import threadpool_limits

import immit
from immit.builtin.elements.integral import nodes_of
from immit.builtin.elements.kww import kww

FILES = Path(__file__).resolve().parents[2] / "shared" / "levm-files"
NAMES = ("adsorption-kww", "llto-kww", "silicate-kww", "glass-hn-cutoff", "edae")
TARGET = 0.15


def seconds(work, repeats=5):
    """The median CPU time of `work`, with no nodes left over from an earlier run, and its result."""
    times = []
    for _ in range(repeats):
        nodes_of.cache_clear()
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return float(np.median(times)), result


def adaptive(points):
    """KWW with β = 1/2, whose density has a closed form, point by point."""

    def integrand(y, s):
        return np.exp(y / 2 - np.exp(y) / 4) / np.sqrt(4 * np.pi) / (1 + s * np.exp(y))

    return np.array(
        [quad(integrand, -80, 7, (s,), epsabs=0, epsrel=1e-7, limit=200, complex_func=True)[0] for s in points]
    )


def spectra():
    s = 1j * np.geomspace(1e-4, 1e6, 60)
    ours, found = seconds(lambda: kww(s, 1.0, 1.0, beta=0.5))
    theirs, expected = seconds(lambda: adaptive(s), repeats=1)
    print(f"KWW at 60 points: {ours * 1e3:.2f} ms; scipy.integrate.quad {theirs * 1e3:.0f} ms")
    print(f"  greatest relative difference {np.abs(found / expected - 1).max():.1e}")
    many = 1j * np.geomspace(1e-4, 1e6, 100_000)
    ours, _ = seconds(lambda: kww(many, 1.0, 1.0, beta=0.5))
    tracemalloc.start()
    kww(many, 1.0, 1.0, beta=0.5)
    print(f"KWW at 100,000 points: {ours:.3f} s, peak memory {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB")
    tracemalloc.stop()


def fits():
    if not FILES.is_dir():
        print(f"No fits: {FILES} is not there.")
        return
    for name in NAMES:
        taken, result = seconds(immit.load(FILES / name).fit)
        verdict = "under" if taken < TARGET and result.converged else "MISSES"
        print(f"{name:16} {taken:.3f} s ({verdict} {TARGET} s), {result.evaluations} evaluations, S = {result.S:.7g}")


if __name__ == "__main__":
    with threadpool_limits(1):
        spectra()
        fits()
