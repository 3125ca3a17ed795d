import numpy as np
import pytest

from immit.data.spectrum import Spectrum
from immit.fitting.project import Project
from immit.model.blueprint import Blueprint


@pytest.fixture(scope="session")
def arc():
    """A noisy depressed arc, with start values and its third point masked."""
    frequency = np.logspace(5, -1, 19)
    noise = np.random.default_rng(1).normal(scale=0.005, size=(19, 2)) @ [1, 1j]
    z = (10 + 1 / (1 / 100 + 2e-5 * (2j * np.pi * frequency) ** 0.85)) * (1 + noise)
    data = Spectrum(frequency, z, name="cell", metadata={"temperature": 298.15})
    return Project(data, Blueprint.parse("R0-p(R1,CPE1)")).with_start([12, 90, 1e-5, 0.8]).with_mask([2])


@pytest.fixture(scope="session")
def fitted(arc):
    return arc.with_result(arc.fit())
