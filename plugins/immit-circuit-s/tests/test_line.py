import itertools

import numpy as np
import pytest
from immit_circuit_s.line import line
from scipy.linalg import solve_banded

import immit

FREQUENCY = np.geomspace(1e3, 1e-2, 11)
S = 2j * np.pi * FREQUENCY


def project(circuit, start=None, frequency=FREQUENCY):
    return immit.project(immit.Spectrum(frequency, np.ones(len(frequency))), circuit, start)


def z(circuit, start=None):
    return project(circuit, start).simulate().values


def ladder(Ri, Re, wall, base, mouth, sections):
    """Kirchhoff's laws on a ladder: even nodes are ionic, odd ones electronic, and the last is the ground."""
    size = 2 * (sections + 1)
    rungs = np.full(sections + 1, 1 / (wall * sections), complex)
    rungs[[0, -1]] = rungs[0] / 2 + np.array([1 / mouth, 1 / base])
    rails = np.tile([sections / Ri, sections / Re], sections)
    bands = np.zeros((5, size), complex)
    bands[0, 2:] = bands[4, :-2] = -rails
    bands[1, 1::2] = bands[3, 0::2] = -rungs
    bands[2] = -bands.sum(axis=0)
    current = np.zeros(size - 1, complex)
    current[0] = 1
    return solve_banded((2, 2), bands[:, :-1], current)[0]


def fine_ladder(Ri, Re, wall, base=np.inf, mouth=np.inf):
    """Extrapolated to infinitely many sections."""
    points = np.broadcast_arrays(wall, base, mouth)
    coarse, fine = (np.array([ladder(Ri, Re, *each, n) for each in zip(*points, strict=True)]) for n in (300, 600))
    return (4 * fine - coarse) / 3


WALL = 1 / (1 / 900 + 1e-4 * S**0.9)
BASE = 1 / (1 / 150 + 2e-5 * S)
MOUTH = 1 / (3e-5 * S**0.8)


@pytest.mark.parametrize(("Ri", "Re"), [(200, 60), (5, 300)])
@pytest.mark.parametrize(
    ("circuit", "more", "ends"),
    [
        ("Pore1(p(R1,CPE1))", [], {}),
        ("Pore1{base=short}(p(R1,CPE1))", [], {"base": 1e-12}),
        ("PoreB1(p(R1,CPE1),p(R2,C2))", [150, 2e-5], {"base": BASE}),
        ("PoreBM1(p(R1,CPE1),p(R2,C2),CPE3)", [150, 2e-5, 3e-5, 0.8], {"base": BASE, "mouth": MOUTH}),
    ],
)
def test_the_elements_are_the_limit_of_a_ladder(Ri, Re, circuit, more, ends):
    assert z(circuit, [Ri, Re, 900, 1e-4, 0.9, *more]) == pytest.approx(fine_ladder(Ri, Re, WALL, **ends), rel=1e-6)


@pytest.mark.parametrize("ends", range(4))
@pytest.mark.parametrize("interface", range(4))
def test_each_choice_of_circuit_s_is_its_ladder(interface, ends):
    q = np.sqrt(S * 3)
    diffusion = [0, 400 * np.tanh(q) / q, 400 / np.tanh(q) / q, 400 * np.sqrt(2 / S)][interface]
    wall = 1 / (1e-4 * S**0.9 + 1 / (900 + diffusion))
    loads = [{}, {"base": 1e-12}, {"base": BASE}, {"base": BASE, "mouth": MOUTH}][ends]
    slots = {
        1: 200,
        2: 60,
        3: 900,
        6: 400,
        7: 3,
        11: 150,
        12: 2e-5,
        15: 3e-5,
        16: 0.8,
        20: interface,
        21: ends,
        30: 1e-4,
    }
    found = z("@S", {f"P{slot}": value for slot, value in slots.items()} | {"P4": 1e-4, "P5": 0.9, "P29": 10})
    assert found == pytest.approx(10 + 1e-4 * S + fine_ladder(200, 60, wall, **loads), rel=1e-6)


@pytest.mark.parametrize(
    ("circuit", "values", "limit", "its_values"),
    [
        ("Pore1(CPE1)", [200, 0, 1e-4, 0.9], "TLMQ1", [200, 1e-4, 0.9]),
        ("Pore1(C1)", [200, 0, 1e-3], "Wo1", [200, 0.2]),
        ("Pore1(C1)", [0, 200, 1e-3], "Wo1", [200, 0.2]),
        ("Pore1{base=short}(C1)", [200, 0, 1e-3], "Ws1", [200, 0.2]),
        ("Pore1(p(R1,C1))", [150, 50, 400, 1e-4], "R0-T1", [37.5, 125, 75, 0.5, 0.02]),
        ("Pore1(p(R1,C1))", [0, 0, 400, 1e-4], "p(R1,C1)", [400, 1e-4]),
    ],
)
def test_limits(circuit, values, limit, its_values):
    assert z(circuit, values) == pytest.approx(z(limit, its_values), rel=1e-12)


def test_extremes_are_finite_and_passive():
    sizes = [1e-30, 1e-9, 1.0, 1e9, 1e30]
    wall = np.outer(sizes, np.exp(1j * np.array([-np.pi / 2, -0.7, 0, 1.5]))).ravel()
    for Ri, Re, base, mouth in itertools.product([0, *sizes], [0, *sizes], [None, 0, 1e-30, 1e30j], [0, 1e-30j, 1e30]):
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            found = line(Ri, Re, wall, base, mouth)
        assert np.isfinite(found).all()
        assert (found.real >= -1e-12 * np.abs(found)).all()


def test_a_long_line_has_its_characteristic_impedance():
    wall = np.array([-1e-12j])
    assert line(1e6, 0, wall, 0.0) == pytest.approx(np.sqrt(1e6 * wall), rel=1e-12)


def test_a_fit_needs_no_start_values():
    circuit, values = "R0-Pore1(p(R1,CPE1))", [10, 200, 0, 1000, 1e-4, 0.9]
    result = immit.fit(project(circuit, values, np.geomspace(1e5, 1e-2, 50)).simulate(), circuit)
    assert list(result.values.values())[:6] == pytest.approx(values, rel=1e-5)


@pytest.mark.parametrize(
    ("slots", "message"),
    [
        ({"P20": 4}, "P20 is 4"),
        ({"P21": 1.5}, "P21 is 1.5"),
        ({"P21": 2}, "the base"),
        ({"P3": 0, "P4": 0}, "the wall"),
    ],
)
def test_slots_without_meaning_are_refused(slots, message):
    with pytest.raises(immit.ImmitError, match=message):
        project("@S", slots)


def test_idle_slots_and_twin_rails_are_pointed_out():
    data = project("@S", {"P2": 20}).simulate()
    warnings = " ".join(immit.fit(data, "@S", {f"P{n}": v for n, v in {1: 200, 2: 20, 6: 5, 14: 1}.items()}).warnings)
    assert "P6, P14" in warnings
    assert "can be swapped" in warnings
