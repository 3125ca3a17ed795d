import itertools

import numpy as np
import pytest
from immit_circuit_t.mixing import bruggeman, slopes

import immit

FREQUENCY = np.geomspace(1e9, 1e-1, 51)
S = 2j * np.pi * FREQUENCY
PHASES = {"G1": 1e-4, "C1": 1e-11, "G2": 1e-8, "C2": 1e-10}
Y1, Y2 = 1e-4 + S * 1e-11, 1e-8 + S * 1e-10


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


def project(circuit, start=None):
    return immit.project(immit.Spectrum(FREQUENCY, np.ones(len(S))), circuit, start)


@pytest.mark.parametrize("L", [0.1, 1 / 3, 0.5, 0.8])
def test_the_root_is_the_one_that_grows_out_of_the_pure_phase(L):
    y = Y2
    for f in np.linspace(0, 1, 401):
        # Both roots of the defining equation, cleared of its fractions; the nearer one continues the branch.
        b = f * ((1 - L) * Y1 - L * Y2) + (1 - f) * ((1 - L) * Y2 - L * Y1)
        roots = (b + np.array([[1], [-1]]) * np.sqrt(b**2 + 4 * L * (1 - L) * Y1 * Y2)) / (2 * (1 - L))
        y = roots[np.abs(np.angle(roots / y)).argmin(axis=0), np.arange(len(S))]
        found = 1 / bruggeman(S, **PHASES, f=f, L=L)
        balance = sum(share * (each - found) / (found + L * (each - found)) for share, each in [(f, Y1), (1 - f, Y2)])
        assert np.abs(found / y - 1).max() < 1e-9
        assert np.abs(balance).max() < 1e-10


@pytest.mark.parametrize(
    ("f", "L", "expected"),
    [
        (0, 1 / 3, Y2),
        (1, 1 / 3, Y1),
        (0.3, 0, 0.3 * Y1 + 0.7 * Y2),
        (0.3, 1, 1 / (0.3 / Y1 + 0.7 / Y2)),
        (0.5, 0.5, np.sqrt(Y1 * Y2)),
    ],
)
def test_limits(f, L, expected):
    assert 1 / bruggeman(S, **PHASES, f=f, L=L) == close(expected)


def test_a_dilute_mixture_is_maxwell_garnetts():
    change = 1 / bruggeman(S, **PHASES, f=1e-6, L=1 / 3) / Y2 - 1
    assert change == close(3e-6 * (Y1 - Y2) / (Y1 + 2 * Y2), 1e-4)


@pytest.mark.parametrize("L", [0.16, 1 / 3])
def test_a_conductor_in_an_insulator_percolates_at_l(L):
    s = np.array([1e-12j])

    def admittance(f):
        return 1 / bruggeman(s, G1=1.0, C1=0.0, G2=0.0, C2=1e-12, f=f, L=L)

    assert admittance(L + 0.01) == close(0.01 / (1 - L))
    assert admittance(L - 0.01) == close(s * 1e-12 * L / 0.01)
    assert admittance(L) == close(np.sqrt(L / (1 - L) * s * 1e-12))


def test_extremes_are_finite_and_passive():
    s = 1j * np.array([1e-12, 1, 1e15])
    sizes = [0, 1e-60, 1, 1e60]
    for *values, f, L in itertools.product(sizes, sizes, sizes, sizes, [0, 1 / 3, 0.9, 1], [0, 1 / 3, 1]):
        if any(values[:2]) and any(values[2:]):
            z = bruggeman(s, *values, f, L)
            assert np.isfinite(z).all()
            assert (np.minimum(z.real, -z.imag) >= -1e-12 * np.abs(z)).all()


def test_the_derivatives_are_the_finite_differences():
    random = np.random.default_rng(0)
    for _ in range(50):
        values = np.array([*10 ** random.uniform([-9, -13, -9, -13], [-2, -9, -2, -9]), *random.uniform(0.01, 0.99, 2)])
        z = bruggeman(S, *values)
        for step, slope in zip(np.diag(1e-7 * values), slopes(S, z, *values), strict=True):
            change = (bruggeman(S, *values + step) - bruggeman(S, *values - step)) / 2
            assert (np.abs(change - slope * step.sum()) <= 1e-5 * np.abs(change) + 1e-13 * np.abs(z)).all()


def test_circuit_t_is_the_element_and_a_zero_stays_zero():
    assert project("@T", {"P3": 0}).simulate().values == close(bruggeman(S, **PHASES | {"G2": 0}, f=0.25, L=1 / 3))
    assert project("@T", {"P6": 0.2}).simulate().values == close(bruggeman(S, **PHASES, f=0.25, L=0.2))


def test_a_fit_needs_no_start_values():
    result = immit.fit(project("@T").simulate(), "Bruggeman1", {"Bruggeman1.f": 0.25}, fix="Bruggeman1.f")
    assert {name: result.values[f"Bruggeman1.{name}"] for name in PHASES} == close(PHASES, 1e-5)


def test_the_twin_solution_is_pointed_out():
    ratio = (0.4 - 1 / 3) / (0.6 - 1 / 3)
    twin = {"P1": 1e-4 * ratio, "P2": 1e-11 * ratio, "P3": 1e-8 / ratio, "P4": 1e-10 / ratio, "P5": 0.6}
    data = project("@T", {"P5": 0.4}).simulate()
    assert project("@T", twin).simulate().values == close(data.values)
    assert "1 - P5" in " ".join(immit.fit(data, "@T", twin).warnings)


@pytest.mark.parametrize(("slots", "message"), [({"P3": 0, "P4": 0}, "P3 and P4"), ({"P5": 25}, "P5 is 25")])
def test_slots_without_meaning_are_refused(slots, message):
    with pytest.raises(immit.ImmitError, match=message):
        project("@T", slots)
