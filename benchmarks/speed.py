"""immit beside impedance.py and pyimpspec, and how its cost grows: python benchmarks/speed.py [WORK...]

The peers come from the dependency group `benchmark`. All get the same data, start and modulus
weighting, and S is worked out here, from each one's fitted curve, by one formula.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import psutil

import immit
from immit.data.arrays import Complex

ROOT = Path(__file__).resolve().parents[1]
IMMIT = str(Path(sys.executable).with_name("immit"))
CIRCUIT, START = "R0-p(R1,C1)-p(R2-Wo1,C2)", [0.01, 0.01, 100, 0.01, 0.05, 100, 1]
TWO_ARCS, TRUE = "R0-p(R1,CPE1)-p(R2,CPE2)", np.array([10, 100, 1e-6, 0.9, 400, 1e-3, 0.8])


def in_turns(works: dict[str, Callable[[], Any]], rounds: int) -> dict[str, tuple[float, Any]]:
    """Each work's median time and its result. They take turns, so a busy spell slows all alike."""
    results = {name: work() for name, work in works.items()}
    times: dict[str, list[float]] = {name: [] for name in works}
    for _ in range(rounds):
        for name, work in works.items():
            # A quick work is repeated for a tenth of a second, as it would be in use.
            begun, count = time.perf_counter(), 0
            while not count or time.perf_counter() - begun < 0.1:
                work()
                count += 1
            times[name].append((time.perf_counter() - begun) / count)
    return {name: (statistics.median(times[name]), results[name]) for name in works}


def battery(file: Path) -> None:
    """impedance.py's own example, from its tutorial's start and with none."""
    import pyimpspec
    from impedance.models.circuits import CustomCircuit

    if not file.exists():
        print(f"The battery example is left out: {file} is not there. Name it with --battery.")
        return
    data = immit.read(file)[0]
    data = data.take(data.frequency < 1300)
    f, z = data.frequency, data.values

    def impedance_py() -> Complex:
        return np.asarray(CustomCircuit(CIRCUIT, initial_guess=START).fit(f, z, weight_by_modulus=True).predict(f))

    def with_pyimpspec() -> Complex:
        # Its open Warburg is coth((Bs)^n)/(Ys)^n, so B is τ and Y is τ/R².
        r0, r1, c1, r2, r, tau, c2 = START
        code = f"R{{R={r0}}}(R{{R={r1}}}C{{C={c1}//inf}})([R{{R={r2}}}Wo{{Y={tau / r**2},B={tau}}}]C{{C={c2}//inf}})"
        options = {"method": "least_squares", "weight": "boukamp", "num_procs": 1}
        fitted = pyimpspec.fit_circuit(pyimpspec.parse_cdc(code), pyimpspec.DataSet(f, z), **options)
        return np.asarray(fitted.circuit.get_impedances(f))

    found = in_turns(
        {
            "impedance.py": impedance_py,
            "pyimpspec": with_pyimpspec,
            "immit": lambda: immit.fit(immit.Spectrum(f, z), CIRCUIT, START).curve.values,
            "immit, no start": lambda: immit.fit(immit.Spectrum(f, z), CIRCUIT).curve.values,
        },
        rounds=9,
    )
    print(f"The battery example, {len(data)} points")
    for name, (seconds, curve) in found.items():
        total, ratio = np.sum(np.abs((curve - z) / z) ** 2), found["impedance.py"][0] / seconds
        print(f"  {name:18}{1e3 * seconds:8.1f} ms   S = {total:.7f}   {ratio:6.1f} times impedance.py's speed")


def process() -> None:
    """`immit fit` as a whole process, beside the import that it cannot do without."""
    commands = {
        "import scipy.optimize": [sys.executable, "-c", "import scipy.optimize"],
        "immit fit azc.levm": [IMMIT, "fit", str(ROOT / "samples/azc.levm")],
        "the same with --json": [IMMIT, "fit", str(ROOT / "samples/azc.levm"), "--json"],
    }
    # Both run as a user's would: from cached bytecode, and with BLAS left to itself.
    env = {
        key: value
        for key, value in os.environ.items()
        if key not in ("PYTHONDONTWRITEBYTECODE", "OPENBLAS_NUM_THREADS")
    }
    works = {
        name: lambda c=command: subprocess.run(c, check=True, capture_output=True, env=env)
        for name, command in commands.items()
    }
    found = in_turns(dict(works), rounds=21)
    print("A whole process")
    for name, (seconds, _) in found.items():
        print(
            f"  {name:24}{1e3 * seconds:6.0f} ms   {seconds / found['import scipy.optimize'][0]:.2f} times the import"
        )


def spectrum(points: int, drift: float, seed: int) -> immit.Spectrum:
    """Two depressed arcs with 1 % noise. The resistances fall tenfold as `drift` goes from 0 to 1."""
    s = 2j * np.pi * np.geomspace(1e6, 1e-2, points)
    r0, r1, q1, n1, r2, q2, n2 = TRUE * 10.0 ** (-drift * np.array([0.2, 1, 0, 0, 1, 0, 0]))
    z = r0 + 1 / (1 / r1 + q1 * s**n1) + 1 / (1 / r2 + q2 * s**n2)
    noise = np.random.default_rng(seed).normal(size=(points, 2)) @ [1, 1j]
    return immit.Spectrum(s.imag / (2 * np.pi), z + 0.01 * np.abs(z) * noise, name=f"s{seed}")


def watched(command: list[str]) -> tuple[float, float]:
    """The seconds that a command takes, and the peak of its and its workers' memory in MB."""
    begun, peak = time.perf_counter(), 0.0
    running = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while running.poll() is None:
        try:
            # The proportional set size counts the pages that workers share once.
            peak = max(peak, sum(each.memory_full_info().pss for each in [running, *running.children()]) / 1e6)
            running.wait(0.2)
        except psutil.Error:
            continue
    if running.returncode:
        sys.exit(f"{command[:3]} ended with status {running.returncode}")
    return time.perf_counter() - begun, peak


def series(runs: tuple[tuple[int, int], ...] = ((1000, 1), (1000, 2), (10_000, 2))) -> None:
    """The whole command, with no start values, on one file for each spectrum."""
    print("A series of 60-point spectra, 7 parameters, one file each")
    for count, jobs in runs:
        with tempfile.TemporaryDirectory() as folder:
            for place in range(count):
                data = spectrum(60, place / count, place)
                rows = np.column_stack([data.frequency, data.values.real, data.values.imag])
                np.savetxt(
                    f"{folder}/s{place:06}.csv", rows, delimiter=",", header="f (Hz),Z' (Ohm),Z'' (Ohm)", comments=""
                )
            seconds, peak = watched(
                [IMMIT, "fit", f"{folder}/s*.csv", "-c", TWO_ARCS, "-j", str(jobs), "--table", f"{folder}/t.csv"]
            )
        print(f"  {count:6} spectra, --jobs {jobs}{seconds:8.2f} s{peak:7.0f} MB")


def together() -> None:
    print("A global fit with 4 of 7 parameters shared")
    for count, jobs in ((100, 1), (1000, 1), (1000, 2)):
        projects = [immit.project(spectrum(60, place / count, place), TWO_ARCS, TRUE) for place in range(count)]
        begun = time.perf_counter()
        found = immit.fit_global(projects, shared=["CPE1.Q", "CPE1.n", "CPE2.Q", "CPE2.n"], jobs=jobs)
        print(f"  {count:6} spectra, --jobs {jobs}{time.perf_counter() - begun:8.2f} s   σF = {found.sigma_f:.5f}")


def long() -> None:
    print("One long spectrum, 7 parameters")
    for points in (10_000, 100_000):
        data = spectrum(points, 0.3, 0)
        works = {
            "start": lambda d=data: immit.fit(d, TWO_ARCS, TRUE),
            "no start": lambda d=data: immit.fit(d, TWO_ARCS),
        }
        for name, (seconds, result) in in_turns(dict(works), rounds=3).items():
            tracemalloc.start()
            works[name]()
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            print(f"  {points:6} points, {name:9}{1e3 * seconds:7.0f} ms{peak:7.1f} MB   σF = {result.sigma_f:.5f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", nargs="*", help="battery, process, series, global or long; all by default. Or huge.")
    parser.add_argument("--battery", type=Path, default=ROOT.parent / "shared/instrument-files/csv/battery-example.csv")
    given = parser.parse_args()
    works = {
        "battery": lambda: battery(given.battery),
        "process": process,
        "series": series,
        "global": together,
        "long": long,
    }
    for work in given.work or works:
        (works | {"huge": lambda: series(((100_000, 2),))})[work]()
