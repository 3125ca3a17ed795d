import numpy as np
import pytest

import immit
from immit.analysis.moments import distribution, limits
from immit.fitting.project import Project
from immit.model.blueprint import Blueprint

CELL = 2e-12


def data(cell=CELL):
    return immit.Spectrum(np.geomspace(0.1, 1e6, 30), np.ones(30, complex), cell_capacitance=cell)


def lettered(letter, slots, **header):
    return Project(data(), Blueprint(letter, "slots", **header).with_slots(slots))


def values_of(project):
    return {name: each.value for name, each in project.parameters.items()}


def table(project):
    return {name: value for name, value, _ in limits(project, values_of(project))}


def permittivity(project, frequency):
    z = project.simulate([frequency]).values[0]
    return (1 / (2j * np.pi * frequency * CELL * z)).real


def test_kww_moments_are_the_published_ones():
    found = table(lettered("O", {5: 1e5, 6: 1e-6, 7: -60, 10: 35, 35: 4}, mode=-1))
    assert [found[f"<{x}>(DEC)"] for x in ("x^-1", "x", "x^2", "x^3")] == pytest.approx([1 / 6, 60, 10080, 3326400])
    assert found["<tau>(DEC)"] == pytest.approx(60e-6)


BULK = {2: 8, 5: 1e6, 6: 1e-4, 9: 0.6, 35: 4}


@pytest.mark.parametrize(
    ("slots", "mode"),
    [
        ({10: 10}, -1),
        ({10: 10, 5: 12}, -3),
        ({10: 36, 7: -6}, 1),
        ({10: 36, 7: -6, 1: 3e5}, -1),
        ({10: 7, 7: 1}, -1),
        ({10: 14, 7: 9, 9: 2}, 1),
        ({35: 2, 7: 8}, -1),
        ({35: 3, 3: 0.7, 7: 6, 5: 12}, -1),
        ({10: 32, 7: -5, 15: 30, 16: 1e-3, 17: -9, 19: 0.5, 40: 1}, 1),
        ({10: 32, 7: -5, 15: 30, 16: 1e-3, 19: 0.9, 20: 5, 40: 4}, 1),
    ],
)
def test_limiting_permittivities_are_those_of_the_model(slots, mode):
    project = lettered("O", BULK | slots, mode=mode, atemp=-1)
    found = {name.partition("(")[0]: value for name, value in table(project).items()}
    assert found["eps_0"] == pytest.approx(permittivity(project, 1e-4), rel=1e-4)
    assert found["eps_inf"] == pytest.approx(permittivity(project, 1e16), rel=1e-4)


def test_infinite_moments_are_left_out_and_no_cell_means_capacitances():
    project = immit.project(data(None), "KWW1", start=[100, 1e-3, 0.5])
    found = {name: (value, unit) for name, value, unit in limits(project, values_of(project))}
    assert "<x^-1>(KWW1)" not in found
    assert found["C_C0(KWW1)"] == (pytest.approx(2e-5), "F")
    assert found["C_Cinf(KWW1)"] == (0, "F")


def test_a_dielectric_on_its_own():
    found = table(immit.project(data(), "Eps1(R1-CD1)", start=[5, 30, 1e-3, 0.5]))
    assert (found["eps_0(CD1)"], found["eps_inf(CD1)"], found["<x>(CD1)"]) == pytest.approx((35, 5, 0.5))


def test_plain_circuits_have_neither():
    project = immit.project(data(), "R0-p(R1,C1)-HN1-K1", start=[1, 2, 1e-6, 3, 1e-3, 0.8, 0.5, 4, 1])
    assert limits(project, values_of(project)) == []
    assert distribution(project, values_of(project)) is None


def test_circuit_r_gives_its_pairs_in_order_of_tau():
    project = lettered("R", {1: 100, 2: 1.0, 3: 300, 4: 1e-4, 5: 700, 6: 1e-3, 38: 2, 40: -2}, atemp=-1)
    found = distribution(project, values_of(project))
    assert (found.names, found.continuous, found.unit) == (("P3", "P5", "P1"), True, "")
    assert found.weight == pytest.approx(np.log(10) * np.array([1, 2, 3]))
    assert found.share == pytest.approx([0.15, 0.7, 0.15])
    assert table(project)["<tau>(DRT)"] == pytest.approx(0.150715)
    assert table(project)["eps_0(DRT)"] == pytest.approx(2000 * np.log(10))


def test_pairs_of_r_and_c_and_strings_of_arcs_agree():
    projects = [
        lettered("K", {1: 100, 2: 1e-2, 3: 300, 4: 1e-6}),
        immit.project(data(), "R0-K1-K2", start=[5, 100, 1, 300, 3e-4]),
    ]
    for project, names in zip(projects, [("P3", "P1"), ("K2.R", "K1.R")], strict=True):
        found = distribution(project, values_of(project))
        assert (found.names, found.continuous, found.unit) == (names, False, "Ω")
        assert [*found.tau, *found.strength] == pytest.approx([3e-4, 1, 300, 100])
