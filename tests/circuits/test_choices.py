"""The choices that have no reference values, each against something that must equal it."""

import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import quad

from immit import ImmitError
from immit.builtin.circuits import CIRCUITS
from immit.builtin.circuits.relaxations import cubic, cubic_corrected
from immit.data.levels import VACUUM_PERMITTIVITY
from immit.model.blueprint import Blueprint

S = 1j * np.geomspace(0.137, 1.37e7, 9)
T = np.geomspace(1e-6, 1e-2, 5)
ARC = {5: 2500, 6: 1e-3, 7: 1, 9: 0.6, 35: 4}


def build(letter, slots, mode=0, atemp=0.0, cell=1.0):
    return Blueprint(letter, "slots", mode=mode, atemp=atemp).with_slots(slots).build(cell, (0.137, 1.37e7))


def value(letter, slots, x=S, cell=1.0, **header):
    model = build(letter, slots, cell=cell, **header)
    return model.evaluate(x, np.array([slots.get(int(name[1:]), 0) for name in model.names], float), cell)


def assert_same(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-8)


@pytest.mark.parametrize("circuit", CIRCUITS, ids=lambda circuit: circuit.name)
def test_example_is_a_whole_circuit_with_every_slot_explained(circuit):
    model = build(circuit.name, circuit.example)
    assert np.isfinite(value(circuit.name, circuit.example, S if model.axis == "frequency" else T)).all()
    assert not model.notes
    assert {int(name[1:]) for name in model.names} | set(circuit.slots) >= set(circuit.example)


def test_all_of_levms_letters_are_built_in():
    assert "".join(circuit.name for circuit in CIRCUITS) == "ABCDEFGHIJKOR"


PNP = {11: -1e17, 12: 0.02, 13: 1, 14: 3, 15: 1e15, 16: 5, 19: 2e7, 20: 9e-13, 25: 5, 30: 1}
PAIRS = {1: 100, 2: 1e-6, 3: 300, 4: 2e-5, 40: 2}


@pytest.mark.parametrize(
    ("letter", "slots", "atemp", "words"),
    [
        ("A", {6: 1, 10: 38}, 0, r"NELEM of DE6 \(P10\) is 38"),
        ("J", {21: 1, 25: -4.5}, 0, r"DE21 \(P25\) is -4.5"),
        ("O", ARC | {35: 7}, 0, "P35.* is 7"),
        ("O", ARC | {10: 9, 8: 8}, 0, "P8 is 8"),
        ("O", ARC | {10: 9, 18: 5}, 0, "P18 is 5"),
        ("O", ARC | {10: 33}, 3, "ATEMP is 3"),
        ("O", ARC | {10: 31, 9: 4}, 0, "needs a temperature"),
        ("O", {15: 1, 16: 1, 19: 1, 20: 5, 40: 4, 33: 0.3}, 0, "host"),
        ("B", {4: 1, 18: -10}, 0, "relative to P1"),
        ("D", {4: 1, 5: 1, 8: 900, 9: 900}, 0, "P8 and P9"),
        ("G", {19: 1}, 0, "P20"),
        ("H", PNP | {25: 6}, 300, r"ICH \(P25\) is 6"),
        ("H", PNP | {25: 2}, 300, "ICH 2 with unequal valences"),
        ("H", PNP | {30: 0}, 300, "P30"),
        ("H", PNP, 0, "ATEMP"),
        ("R", PAIRS | {40: 6}, 0, "P40 is 6"),
        ("R", PAIRS | {38: 5}, 0, "P38 is 5"),
        ("R", PAIRS | {38: 3}, 0, "4 pairs"),
        ("R", PAIRS | {38: 2, 35: 3}, 0, "pair 3"),
        ("R", PAIRS | {38: 1, 36: 1e-6}, 0, "range"),
        ("K", PAIRS | {35: 17}, 0, "P35"),
    ],
)
def test_what_levm_does_not_define_is_refused_by_name(letter, slots, atemp, words):
    with pytest.raises(ImmitError, match=words):
        build(letter, slots, atemp=atemp)


@pytest.mark.parametrize(
    ("letter", "slots", "words"),
    [
        ("O", ARC | {10: 10}, "exact KWW"),
        ("O", ARC | {10: 5, 30: 1}, "P30 is not used"),
        ("O", ARC | {10: 34}, "flat"),
        ("R", PAIRS | {7: 5, 8: 1}, "P7, P8"),
    ],
)
def test_surprises_are_noted(letter, slots, words):
    assert words in " ".join(build(letter, slots).notes)


def test_slots_show_their_roles_and_units():
    def shown(name, slots, **header):
        declared = build("O", slots, **header).declared[name]
        return declared.role, declared.quantity.unit

    assert shown("P6", ARC | {10: 5}) == ("τ of DEC", "s")
    assert shown("P6", ARC | {10: 5}, mode=2) == ("effective ε of DEC", "")
    assert shown("P5", ARC | {10: 6, 7: 0.8}, mode=-1) == ("ε∞ of DEC", "")
    dielectric = {15: 3, 16: 1, 19: 0.5, 20: 5, 40: 4}
    assert shown("P15", dielectric) == ("ΔC of DED", "F")
    assert shown("P15", dielectric, atemp=-1) == ("Δε of DED", "")
    # Only a plain resistance becomes a plain permittivity.
    assert shown("P7", ARC | {10: -27}) == ("A of DEC", "s^-n")
    assert shown("P5", ARC | {10: -16}) == ("scale of DEC", "cm/s")
    assert shown("P17", dielectric | {17: 2, 20: 27}) == ("A of DED", "F·s^-n")
    assert shown("P16", dielectric | {20: 1}) == ("C of DED", "s·F^-1")
    assert shown("P5", ARC | {10: 10}, mode=8) == ("amplitude of DEC", "")


@pytest.mark.parametrize(("u", "phi"), [(-22, -1), (-11, -2), (2, -1)])
def test_nelem_30_without_its_current_keeps_both_parts_at_low_frequency(u, phi):
    s = 1j * np.geomspace(1e-6, 1e8, 8)

    def expected(S, e):
        ratio = mp.log((1 + S) / (1 + S * e))
        normalised = ratio / (S * (1 - e)) if phi == -1 else 1 + ratio / u
        return complex(2500 / (1 / normalised - 1))

    with mp.workdps(80):
        exact = np.array([expected(mp.mpc(each) * 1e-3, mp.exp(u)) for each in s])
    found = value("O", ARC | {10: 30, 7: u, 9: phi}, s)
    assert_same(found.real, exact.real)
    assert_same(found.imag, exact.imag)


def test_a_thermal_distribution_has_a_transient():
    slots, times = {5: 0.5, 6: -1e-13, 7: 0.9, 9: 0.6, 10: 12, 35: 4}, np.array([0, 1e9])
    start, end = value("O", slots, times, mode=8, atemp=300)
    assert_same([start, end], value("O", slots, np.array([1e-9j, 1e30j]), atemp=300).real)


def test_mode_8_without_a_transient_is_noted():
    assert "x is a frequency" in build("O", ARC | {10: 5}, mode=8).notes[0]
    assert not build("O", ARC | {10: 13}, mode=8).notes


@pytest.mark.parametrize("nelem", [n for n in range(1, 37) if n != 33])
def test_negative_nelem_is_a_permittivity(nelem):
    slots, header = ARC | {7: -3 if nelem == 31 else 1, 8: 1, 13: 1.4}, {"cell": 3e-12}
    assert_same(value("O", slots | {10: -nelem}, **header), 1 / (S * 3e-12 * value("O", slots | {10: nelem}, **header)))


def test_mode_2_makes_t_a_permittivity_in_the_conductive_block_alone():
    dielectric = {15: 3e-9, 16: 1e-4, 19: 0.5, 20: 5, 40: 4, 1: 500}
    found = value("O", ARC | dielectric | {10: 10, 6: 30}, mode=-2, cell=1e-9)
    assert_same(found, value("O", ARC | dielectric | {10: 10, 6: 30e-9 * 3000**2 / 2500}, mode=-1, cell=1e-9))


def test_modulus_forms():
    for slots in (ARC | {10: 9, 8: 1}, ARC | {10: 9, 18: -9}, ARC | {10: 15}):
        assert_same(value("O", slots, mode=-1), (1 - value("O", slots) / 2500) / (S * 2500))
    assert_same(value("O", ARC | {10: 6, 7: -1}, mode=-1), (2500 - value("O", ARC | {10: 6, 7: -1})) / (S * 6e-4))


def test_mode_minus_16_is_the_ratio_of_the_two_kinds():
    slots = ARC | {10: 10}
    assert_same(value("O", slots, mode=-16), 2500 * value("O", slots, mode=-1) / value("O", slots, mode=1))


def test_cutoffs_that_follow_beta():
    for u, low in [(-1000, -10), (-2000, -20)]:
        assert_same(value("O", ARC | {10: 36, 7: u}), value("O", ARC | {10: 36, 7: low}))


def test_a_resistor_beside_a_transient_is_an_offset():
    assert_same(value("O", ARC | {10: 10, 1: 7}, T, mode=8), 7 + 2500 * np.exp(-((T / 1e-3) ** 0.6)))
    assert build("A", {1: 7, 6: 1, 7: 1, 9: 0.5, 10: -10}, mode=8).axis == "time"


def test_overlapping_flanks_add():
    slots = {5: 1, 6: 1e-3, 7: 4, 8: 2, 9: 0.5, 10: 1.5, 35: 1}

    def total(kernel):
        flanks = [(0.5, -4, 0), (0.5, 0, 4), (1.5, 0, 2)]
        return sum(quad(lambda y, phi=phi: np.exp(-phi * abs(y)) * kernel(y), *ends)[0] for phi, *ends in flanks)

    expected = [total(lambda y, t=t: np.exp(-t / 1e-3 * np.exp(-y))) / total(lambda y: 1) for t in T]
    assert_same(value("O", slots, T, mode=8), expected)


def test_circuit_d_ties_and_shifts():
    plain = {4: 2500, 5: 1e-3, 6: 9, 7: 6, 8: 0.5, 9: 0.5}
    assert_same(value("D", plain | {8: 900}), value("D", plain))
    assert_same(value("D", plain | {5: -1e-3 * np.exp(9)}), value("D", plain))
    assert_same(value("D", plain | {15: 1, 6: 900}), value("D", plain | {15: 1, 6: 6}))


def test_circuit_i_takes_its_limits_in_either_order():
    def piece(phi, low, high, t):
        return quad(lambda u: u**-phi * np.exp(-u * t / 1e-3), low, high, epsabs=0)[0]

    for least, most in [(0, 300), (3, 0.2)]:
        expected = [2 * (piece(0.45, 1, most, t) + piece(0.6, least, 1, t)) for t in T]
        assert_same(value("I", {1: 2, 2: 1e-3, 3: 0.45, 4: 0.6, 5: least, 6: most}, T), expected)


@pytest.mark.parametrize(("rule", "degree"), [(cubic, 3), (cubic_corrected, 4)])
def test_cubic_rules_are_exact_for_polynomials_on_an_uneven_grid(rule, degree):
    points = np.array([-3, -2.2, -0.5, 0.1, 1.9, 2.3, 4.0])
    for power in range(degree + 1):
        assert rule(points) @ points**power == pytest.approx(np.diff(points[[0, -1]] ** (power + 1))[0] / (power + 1))


@pytest.mark.parametrize("choice", [3, -4])
def test_circuit_r_integrates_a_distribution_better_with_a_cubic_rule(choice):
    y = np.random.default_rng(1).permutation(3 * np.sinh(np.linspace(-1.2, 1.2, 19)))
    firsts = [*range(1, 28, 2), *range(41, 50, 2)]
    slots = {38: choice, 40: 2} | dict(zip(firsts, np.exp(-((y / 2) ** 2)), strict=True))
    slots |= {first + 1: tau for first, tau in zip(firsts, 1e-3 * np.exp(y), strict=True)}
    expected = value("D", {4: 2 * np.sqrt(np.pi) * 0.99863, 5: 1e-3, 6: y.max(), 7: y.max(), 8: 2, 15: 1})
    error, plain_error = (np.abs(value("R", slots | {38: rule}) / expected - 1).max() for rule in (choice, 2))
    assert error < plain_error / 10


HEADER = {"atemp": 300, "cell": VACUUM_PERMITTIVITY}


@pytest.mark.parametrize("positive", [1e-5, 0], ids=["two mobile", "one mobile"])
def test_the_parameterisations_of_circuit_h_describe_one_cell(positive):
    centres, kg, kr, negative, length, epsilon = 1e17, 40.0, 4e-14, 3e-5, 0.02, 10
    kappa = kg / (kr * centres)
    density = centres * (np.sqrt(kappa**2 / 4 + kappa) - kappa / 2)
    R, C = 1 / (1.602176487e-19 * density * (negative + positive)), epsilon * VACUUM_PERMITTIVITY
    debye = np.sqrt(C * 1.3806504e-23 * 300 / (2 * density)) / 1.602176487e-19
    ratio = negative / positive if positive else 1e40
    common = {13: 1, 14: ratio, 16: 1 / (kr * density * R * C), 19: R, 20: C}
    expected = value("H", common | {11: -centres, 12: length, 15: kg / kr, 25: 5, 30: 1}, **HEADER)
    microscopic = {13: 1, 14: 1, 15: kg, 16: kr, 17: negative, 18: positive, 19: length, 20: epsilon}
    for slots in [
        microscopic | {11: centres, 25: 2, 30: 1},
        common | {11: density, 12: length / (2 * debye), 15: kg / (kr * density), 25: 3, 30: centres},
        microscopic | {12: density, 25: 4, 30: centres},
    ]:
        np.testing.assert_allclose(value("H", slots, **HEADER), expected, rtol=1e-5)


def test_fully_dissociated_ich_4_has_the_double_layer_of_its_ionic_strength():
    slots = {12: 1e16, 13: 2, 14: 1, 15: 1e37, 16: 1, 17: 3e-5, 18: 1e-5, 19: 0.02, 20: 10, 25: 4}
    C, strength = 10 * VACUUM_PERMITTIVITY, 4 * 1e16 + 2e16
    debye = np.sqrt(C * 1.3806504e-23 * 300 / strength) / 1.602176487e-19
    s = np.array([1e-7j])
    assert (1 / (s * value("H", slots, s, **HEADER))).real == pytest.approx(C * 0.02 / (2 * debye), rel=1e-4, abs=0)
