"""Seeded spectra of known circuits, for the benchmarks of the search and of `suggest`."""

import re

import numpy as np

from immit.data.spectrum import Spectrum
from immit.fitting.project import Project
from immit.model.blueprint import Blueprint

# In these, elements that share a letter make one process, with one resistance and one time constant.
BODIES = [
    "p(Ra,Ca)", "p(Ra,CPEa)", "p(Ra,CPEa)", "Zarca", "HNa", "Ga", "Ka", "Wsa", "TLMQa", "p(Ra,La)",
    "p(Ra-Wb,CPEa)", "p(Ra-Wob,Ca)", "p(Ra-Wsb,CPEa)", "p(Ra-Gb,Ca)", "p(Ra-CPEb,CPEa)", "p(Ra-TLMQb,Ca)",
    "p(CPEa,Ra-p(Rb,CPEb))", "p(Ca,Ra-p(Rb,Cb))", "p(Ca,Ra-p(Rb-Wc,CPEb))", "p(Ca,Ra-p(Cb,Rb-p(Cc,Rc)))",
    "p(CPEa,Ra-p(CPEb,Rb-p(CPEc,Rc)))", "p(Ra,CPEa,Rb-Lb)", "p(CPEa,Ra-p(Rb,Lb))", "p(Ca,Ra,Rb-Cb)",
    "p(Ca,Ra-Cb,Rc-CPEc)", "p(Ca,Ra-Zarcb)",
]  # fmt: skip
TAILS = ["Wa", "Woa", "CPEa", "Ca"]


def random_circuit(rng, fewest=3, most=11):
    """Leads, one to four bodies and a tail in series, with the processes numbered from 1."""
    while True:
        pieces = list(rng.choice(BODIES, rng.integers(1, 5))) + list(rng.choice(TAILS, int(rng.random() < 0.3)))
        text, used = ["L0"] * (rng.random() < 0.2) + ["R0"] * (rng.random() < 0.85), 0
        for piece in pieces:
            letters = sorted(set(re.findall(r"[a-c]\b", piece)))
            for number, letter in enumerate(letters, used + 1):
                piece = re.sub(rf"{letter}\b", str(number), piece)
            text.append(piece)
            used += len(letters)
        circuit = "-".join(text)
        if fewest <= len(Blueprint.parse(circuit).build().names) <= most:
            return circuit


def true_project(circuit, rng, noise=0.01, spread=False):
    """A project with a noisy spectrum of the circuit, and the true values as its start.

    The scale is from milliohms to gigaohms, and the window 5 to 9 decades. Time constants fall anywhere in
    the window, so they often overlap; with `spread`, each process has its own stretch of it.
    """
    top, decades = rng.uniform(4, 7), rng.uniform(7 if spread else 5, 9)
    frequency = np.logspace(top, top - decades, round(decades * rng.choice([6, 8, 10])))
    model = Blueprint.parse(circuit).build()
    numbers = {name: int(re.search(r"\d+", name)[0]) for name in model.names}
    count = max(numbers.values())
    places = (np.arange(count) + rng.uniform(0.3, 0.7, count)) / count if spread else rng.uniform(0.05, 0.95, count)
    if rng.random() < 0.75:
        places = np.sort(places)
    taus = 10 ** (np.r_[rng.uniform(-0.5, 0.5), places * decades] - top) / (2 * np.pi)
    sizes = 10 ** (rng.uniform(-3, 9) + np.r_[rng.uniform(-1.5, 0), rng.uniform(0, 0.7 if spread else 1.7, count)])
    values = {name: rng.uniform(0.6, 0.9 if spread else 1) for name in model.names}
    for name, each in model.declared.items():
        ohm, second = each.quantity.ohm, each.quantity.second
        if ohm or second:
            second = values[f"{each.part.label}.{second}"] if isinstance(second, str) else second
            values[name] = sizes[numbers[name]] ** ohm * taus[numbers[name]] ** second
    z = model.evaluate(2j * np.pi * frequency, list(values.values()))
    z = z + noise * np.abs(z) * (rng.normal(size=len(z)) + 1j * rng.normal(size=len(z)))
    return Project(Spectrum(frequency, z), Blueprint.parse(circuit)).with_values(values)
