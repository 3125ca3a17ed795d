import numpy as np
import pytest
from scipy.stats import f

import immit
from immit import ImmitError, Spectrum, compare
from immit.analysis.nesting import is_nested

F = np.geomspace(1e5, 1, 31)
EXACT = 10 + 1 / (1e-2 + 1e-5 * (2j * np.pi * F) ** 0.97)
DATA = Spectrum(F, EXACT * (1 + 0.01 * np.random.default_rng(0).standard_normal((len(F), 2)) @ [1, 1j]))
IDEAL = immit.project(DATA, "R0-p(R1,C1)").with_start([10, 100, 1e-5])
RIGHT = immit.project(DATA, "R0-p(R1,CPE1)").with_start([10, 100, 1e-5, 0.9])
MORE = immit.project(DATA, "R0-p(R1,CPE1)-L1").with_start([10, 100, 1e-5, 0.9, 1e-8])


def test_both_f_tests():
    found = compare([RIGHT, IDEAL])
    (pair,), (full, simple) = found.pairs, found.results
    assert (pair.simple, pair.full, found.best) == (1, 0, 0)
    statistic, ratio = (simple.S - full.S) / (full.S / 58), (simple.S / 59) / (full.S / 58)
    assert (pair.F, pair.p) == pytest.approx((statistic, f.sf(statistic, 1, 58)), rel=1e-9, abs=0)
    assert (pair.variance_ratio, pair.variance_p) == pytest.approx((ratio, 2 * f.sf(ratio, 59, 58)), rel=1e-9, abs=0)
    assert found.delta_bic == pytest.approx((0, simple.bic - full.bic))
    assert "is justified" in pair.summary[0]


def test_a_needless_part_is_not_justified():
    found = compare([RIGHT, MORE], labels=["mine", "yours"])
    assert "of yours is not justified" in found.pairs[0].summary[0]
    assert found.best == 0


def test_exact_fits_are_told_apart_by_their_size_alone():
    found = compare([each.with_data(Spectrum(F, EXACT)) for each in (MORE, RIGHT)])
    assert (found.best, found.pairs[0].p) == (1, 1)


@pytest.mark.parametrize(
    ("simple", "full", "nested"),
    [
        ("R0-p(R1,C1)", "p(CPE7,R3)-R9", True),
        ("R0-K1", "R0-p(R1,CPE1)-p(R2,C2)", True),
        ("R0-p(R1,C1)", "R0-p(R1-W1,C1)", True),
        ("R0-p(R1,CPE1)", "R0-p(R1,C1)-p(R2,C2)", False),
        ("R0-p(R1-W1,C1)", "R0-p(R1,C1)-W1-L1", False),
    ],
)
def test_nesting_is_seen_in_the_circuits(simple, full, nested):
    assert is_nested(immit.project(DATA, simple), immit.project(DATA, full)) is nested


def test_held_values_decide_on_nesting():
    held = RIGHT.with_parameter("CPE1.n", value=0.8, free=False)
    assert is_nested(held, RIGHT)
    assert not is_nested(IDEAL, MORE.with_parameter("CPE1.n", value=0.8, free=False))
    assert not is_nested(held, MORE.with_parameter("CPE1.n", value=0.7, free=False))


def test_other_models_get_the_variance_test_alone():
    other = immit.project(DATA, "R0-p(R1,C1)-p(R2,C2)").with_start([10, 90, 1e-5, 10, 1e-5])
    assert compare([RIGHT, other]).pairs[0].F is None
    assert compare([IDEAL, other]).pairs[0].F > 10


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (RIGHT.with_settings(level="Y"), r"level \(Z and Y\)"),
        (RIGHT.with_settings(weighting="unit"), r"weighting \(modulus and unit\)"),
        (RIGHT.with_settings(parts="real"), "parts"),
        (RIGHT.with_mask([3]), r"points \(31 and 30\)"),
        (RIGHT.with_data(Spectrum(F, EXACT)), "their data"),
        (RIGHT.with_parameter("xi", value=0.5), "xi"),
        (RIGHT.with_settings(residual_weighting=1), "its own residuals"),
    ],
)
def test_fits_of_other_sums_are_refused(other, cause):
    with pytest.raises(ImmitError, match=cause):
        compare([IDEAL, other])


def test_weights_from_the_model_are_warned_of():
    assert "approximate" in compare([IDEAL, RIGHT.with_settings(weights_from="model")]).warnings[0]
