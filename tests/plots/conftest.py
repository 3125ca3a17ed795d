import numpy as np
import pytest

from immit.data.spectrum import Spectrum
from immit.fitting.project import Project
from immit.model.blueprint import Blueprint


@pytest.fixture
def make():
    """Makes a project whose data are its own model's values, from high frequencies to low."""

    def made(circuit="R0-p(R1,C1)", values=(10, 100, 1e-5), frequency=None, name="cell"):
        frequency = np.logspace(6, -1, 71) if frequency is None else frequency
        empty = Spectrum(frequency, np.ones(len(frequency)), name=name)
        project = Project(empty, Blueprint.parse(circuit)).with_start(list(values))
        return project.with_data(project.simulate())

    return made
