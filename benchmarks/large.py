"""Work that is large or slow, beside a small case of the same kind: python benchmarks/large.py"""

import os
import tempfile
import time
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import immit

TWO_ARCS, VALUES = "R0-p(R1,CPE1)-p(R2,CPE2)", [10, 100, 1e-6, 0.9, 300, 1e-3, 0.8]


def spectrum(circuit, values=None, points=60, seed=0):
    project = immit.project(immit.Spectrum(np.geomspace(1e5, 1e-2, points), np.ones(points)), circuit, values)
    defaults = {name: parameter.value for name, parameter in project.parameters.items()}
    return immit.simulate(project.with_values(defaults), noise=0.003, seed=seed)


def many_arcs(count, decades):
    """A fit of arcs whose times are so many decades apart. The closer they are, the more their valleys bend."""
    circuit = "R0-" + "-".join(f"p(R{at},C{at})" for at in range(1, count + 1))
    times, sizes = (
        np.geomspace(1e-9, 1e-9 * 10 ** (decades * count), count),
        np.random.default_rng(1).uniform(50, 150, count),
    )
    values = [10, *np.column_stack([sizes, times / sizes]).ravel()]
    empty = immit.Spectrum(np.geomspace(10 / times[0], 0.01 / times[-1], 250), np.ones(250))
    return immit.fit(immit.simulate(immit.project(empty, circuit, values), noise=0.0003, seed=1), circuit, values)


def timed(name, work, *arguments):
    begun = time.process_time()
    work(*arguments)
    print(f"{name:48}{time.process_time() - begun:7.2f} s", flush=True)


if __name__ == "__main__":
    immit.fit(spectrum("R0-C1"), "R0-C1")
    for name in ("Zarc", "KWW", "KWWb", "EDAE", "EDAEt", "GDAE", "GED", "CDc", "HNc", "HNcb", "DH", "PNPone", "PNP"):
        circuit = f"R0-{name}1"
        timed(f"The search for {circuit}", immit.fit, spectrum(circuit), circuit)
    for points in (100, 10_000, 100_000):
        timed(f"suggest at {points} points", immit.suggest, spectrum(TWO_ARCS, VALUES, points))
    fit = immit.fit(spectrum(TWO_ARCS, VALUES), TWO_ARCS)
    timed("The profiles of 7 parameters", partial(immit.intervals, fit, names=list(fit.values)))
    timed("A bootstrap of 1,000 samples", partial(immit.intervals, fit, method="bootstrap"))
    for decades in (0.8, 0.5):
        fit = many_arcs(50, decades)
        timed(f"The profiles of 101, {decades} decades apart", partial(immit.intervals, fit, names=list(fit.values)))
    series = immit.run_series([immit.project(spectrum(TWO_ARCS, VALUES, seed=n), TWO_ARCS) for n in range(1000)])
    timed("The uncertainties of 1,000 fits", lambda: [result.uncertainty for result in series.results])
    with tempfile.TemporaryDirectory() as folder:
        timed("An xlsx of those fits and their points", immit.export, series, f"{folder}/all.xlsx")
