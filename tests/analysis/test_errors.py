"""Standard deviations, intervals and derived values."""

import runpy

import numpy as np
import pytest
from scipy.stats import t
from support import ROOT, synthetic

import immit
from immit import ImmitError, Spectrum, derive, derived, intervals
from immit.data.errors import FitError
from immit.fitting.project import Project

F = np.geomspace(1e5, 1, 31)
S = 2j * np.pi * F
ARC = 10 + 1 / (1e-2 + 1e-5 * S**0.9)


def project(circuit="R0-p(R1,CPE1)", start=(10, 100, 1e-5, 0.9), z=ARC, noise=0.01, **settings):
    values = z + noise * abs(z) * (np.random.default_rng(0).standard_normal((len(F), 2)) @ [1, 1j])
    return immit.project(Spectrum(F, values), circuit).with_start(list(start)).with_settings(**settings)


def by_name(values):
    return {each.name: each for each in values}


def test_errors_cover_the_truth_under_each_matching_weighting():
    simulation = runpy.run_path(str(ROOT / "benchmarks" / "weightings.py"))
    for seed, case in enumerate(simulation["CASES"][:5]):
        hits = [simulation["covered"](each) for each in simulation["projects"](*case, 500, seed)]
        assert 0.93 <= np.mean(hits) <= 0.97, case


def test_derived_values_follow_their_formulas():
    fitted = project()
    result = fitted.fit()
    r0, r1, q, n = result.values.values()
    tau = (r1 * q) ** (1 / n)
    assert {name: (value, unit) for name, value, _, unit in derived(fitted, result)} == {
        "tau(R1,CPE1)": (pytest.approx(tau), "s"),
        "f_peak(R1,CPE1)": (pytest.approx(1 / (2 * np.pi * tau)), "Hz"),
        "C_HsuMansfeld(R1,CPE1)": (pytest.approx(q * (1 / tau) ** (n - 1)), "F"),
        "C_Brug(R0,CPE1)": (pytest.approx(q ** (1 / n) * (r0 * r1 / (r0 + r1)) ** ((1 - n) / n)), "F"),
    }


def test_a_derived_error_is_that_of_the_same_value_fitted_directly():
    one, other = project(), project("R0-Zarc1", (10, 100, 5e-4, 0.9))
    direct = other.fit()
    found, same = by_name(derived(one, one.fit())), by_name(derived(other, direct))
    assert found["tau(R1,CPE1)"].sd == pytest.approx(direct.sd["Zarc1.tau"], rel=1e-4)
    assert found["C_Brug(R0,CPE1)"][1:3] == pytest.approx(same["C_Brug(R0,Zarc1)"][1:3], rel=1e-4)


def test_a_lettered_circuit_and_a_geometry():
    lettered = immit.project(project().data, "@A").with_settings(area=2.0, thickness=0.1)
    lettered = lettered.with_slots(dict.fromkeys(range(1, 31), 0.0) | {1: 2000, 2: 2e-7, 3: 200, 4: 1e-9})
    result = lettered.fit()
    found = derived(lettered, result)
    assert found[0][1::2] == (pytest.approx(result.values["P1"] * result.values["P2"]), "s")
    conductivity = next(each for each in found if each.unit == "S/cm")
    assert conductivity.value == pytest.approx(0.1 / 2 / 100, rel=0.1)
    assert conductivity.sd / conductivity.value == pytest.approx(result.parameters["P1"].relative_sd)


def test_no_error_where_an_input_has_none():
    result = project("R0-R2-p(R1,CPE1)", (5, 5, 100, 1e-5, 0.9)).with_parameter("CPE1.n", free=False).fit()
    assert derive(result, "R0*R1").sd is None
    assert derive(result, "2*CPE1.n").sd is None
    assert derive(result, "R1*CPE1.n").sd == pytest.approx(0.9 * result.sd["R1"])
    for expression, cause in [("R7", "no parameter 'R7'"), ("ln(-R1)", "no value"), ("R1*", "expected")]:
        with pytest.raises(ImmitError, match=cause):
            derive(result, expression)


def test_the_profile_of_a_linear_model_is_students_interval():
    linear = project("R0-L0", (10, 1e-4), 10 + S * 1e-4)
    result = linear.fit()
    for each in intervals(linear, confidence=0.9).intervals:
        half = t.ppf(0.95, result.dof) * result.sd[each.name]
        assert (each.value - each.lower, each.upper - each.value) == pytest.approx((half, half), rel=0.005)


def test_a_fit_held_at_a_limit_has_the_threshold_as_its_S():
    noisy = project(noise=0.1, uncertainty="plain")
    found = intervals(noisy, names=["CPE1.Q"])
    for limit in (found["CPE1.Q"].lower, found["CPE1.Q"].upper):
        rise = noisy.with_parameter("CPE1.Q", value=limit, free=False).fit().S / found.result.S - 1
        assert rise == pytest.approx(t.ppf(0.975, 58) ** 2 / 58, rel=0.01)


def test_open_ends_are_said_plainly():
    found = intervals(project("R0-p(R1,C1)-L1", (10, 1e6, 1e-5, 1e-9), 10 + 1 / (S * 1e-5)), names=["R1", "L1"])
    assert (found["R1"].upper, found["R1"].note) == (None, "no upper limit")
    assert 1e5 < found["R1"].lower < 1e8
    assert (found["L1"].lower, found["L1"].note) == (0, "no lower limit but its bound")
    assert 1e-8 < found["L1"].upper < 1e-6


def test_the_sum_of_two_undetermined_values_has_an_interval():
    twice, once = project("R0-R2-p(R1,CPE1)", (5, 5, 100, 1e-5, 0.9)), intervals(project(), names=["R0"])["R0"]
    total = intervals(twice, names=["R0+R2"])["R0+R2"]
    assert (total.lower, total.upper) == pytest.approx((once.lower, once.upper), rel=1e-3)
    resampled = intervals(twice, method="bootstrap", samples=40)["R0"]
    assert (resampled.lower, resampled.upper, resampled.note) == (None, None, "undetermined")


def test_a_lower_minimum_is_reported():
    # The total resistance ripples down towards the data's as R0 grows, and the fit stops in the first dip.
    stuck = project("R0-R2", (np.pi + np.arcsin(0.4), 7), np.full(len(F), 10.0)).with_parameter("R0", upper=10.0)
    found = intervals(stuck.with_parameter("R2", tie="10.08 - 1.002*R0 + 0.005*cos(R0)"), names=["R0"])
    assert found.improved_from > found.result.S
    assert found["R0"].value > 9
    assert "lower minimum" in found.warnings[0]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"level": "Y", "form": "log-polar", "weighting": "unit", "area": 2.0, "fmax": 5e4},
        {"weights_from": "model", "robust": 1.345},
        {"level": "M", "parts": "real", "cell_capacitance": 1e-12},
    ],
)
@pytest.mark.parametrize(("method", "slack"), [("profile", 0.1), ("bootstrap", 0.35)])
def test_intervals_agree_with_the_errors_of_a_nearly_linear_fit(settings, method, slack):
    chosen = project("R0-Zarc1", (10, 100, 5e-4, 0.9), noise=0.002, **settings).with_parameter("R0", free=False)
    chosen = chosen.with_values({"R0": 10 * settings.get("area", 1)}).with_mask([7])
    for each in intervals(chosen, method=method, confidence=0.8, samples=60).intervals:
        assert each.lower < each.value < each.upper
        assert each.upper - each.lower == pytest.approx(2.6 * each.uncertainty, rel=slack)


def test_tied_and_ordered_parameters():
    tied = project("R0-R2-p(R1,CPE1)", (5, 5, 100, 1e-5, 0.9)).with_parameter("R2", tie="3*R0")
    found = intervals(tied.with_parameter("R1", above="R0"), names=["R0", "R1", "R2"])
    plain = intervals(project(), names=["R1"])
    assert found["R2"].upper == pytest.approx(3 * found["R0"].upper, rel=1e-4)
    assert found["R1"].lower == pytest.approx(plain["R1"].lower, rel=1e-4)


def test_the_bootstrap_is_seeded_shows_progress_and_counts_failures(monkeypatch):
    fitted = project().with_fit(project().fit())
    fractions = []
    first = intervals(fitted, method="bootstrap", samples=40, progress=lambda _, fraction: fractions.append(fraction))
    assert first.intervals == intervals(fitted, method="bootstrap", samples=40).intervals
    assert fractions == sorted(fractions)
    assert set(fractions) == {0, 0.25, 0.5, 0.75}
    # Refits that do not arrive together are made alone, and only those can fail.
    monkeypatch.setattr("immit.analysis.intervals.bootstrap.polish_all", lambda starts, _: [None] * len(starts))
    calls, fit = iter(range(40)), Project.fit

    def sometimes(self, progress):
        if next(calls) % 10 == 0:
            raise FitError("no number")
        return fit(self, progress)

    monkeypatch.setattr(Project, "fit", sometimes)
    found = intervals(fitted, method="bootstrap", samples=40)
    assert found.failed == 4
    assert "4 of the 40 refits failed" in found.warnings[0]


def test_a_wrong_model_is_warned_of():
    assert "pattern" in intervals(project("R0-p(R1,C1)", (10, 100, 1e-5), noise=0.001), names=["R1"]).warnings[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "guess"}, "no method"),
        ({"confidence": 95}, "cannot be 95"),
        ({"method": "bootstrap", "samples": 10}, "too few"),
        ({"names": ["R9"]}, "no parameter 'R9'"),
    ],
)
def test_bad_requests_are_named(options, cause):
    with pytest.raises(ImmitError, match=cause):
        intervals(project(), **options)


def test_nothing_is_derived_from_a_value_that_ran_to_zero():
    arc = synthetic("p(R1,CPE1)", [100, 1e-5, 0.8], noise=0.002)
    project = immit.project(arc.replace(values=arc.values - 0.1), "R0-p(R1,CPE1)", [1, 100, 1e-5, 0.8])
    result = project.fit()
    names = [each.name for each in immit.derived(project, result)]
    assert (result.parameters["R0"].status, "tau(R1,CPE1)" in names) == ("at-bound", True)
    assert "C_Brug(R0,CPE1)" not in names
