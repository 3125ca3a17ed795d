import numpy as np
import pytest
from support import shared

import immit
from immit import ImmitError, Spectrum, check
from immit.data.errors import Cancelled

F = np.geomspace(1e5, 1e-2, 57)
CIRCUITS = {
    "ideal arcs": lambda s: 10 + 100 / (1 + s * 1.3e-4) + 300 / (1 + s * 0.07),
    "depressed arc": lambda s: 0.01 + s * 1e-8 + 0.05 / (1 + (s * 0.01) ** 0.7),
    "blocking": lambda s: 1e6 / (1 + s * 1e-4) + 1e8 / s**0.9,
    "inductive loop": lambda s: 5 + 1 / (1e-2 + s * 1e-5 + 1 / (150 + s * 80)),
    "negative resistance": lambda s: 10 + 1 / (-1e-2 + s * 1e-4),
    "resonance": lambda s: 3 + 1 / (1e-3 + s * 1e-5 + 1 / (s * 0.1)),
}


def spectrum(circuit, noise=0.0, frequency=F, seed=0):
    z = circuit(2j * np.pi * frequency)
    return Spectrum(
        frequency, z + noise * abs(z) * (np.random.default_rng(seed).standard_normal((len(z), 2)) @ [1, 1j])
    )


def drifting(change, noise, frequency=F):
    resistance = 100 * (1 + change * np.linspace(0, 1, len(frequency)))
    return spectrum(lambda s: 10 + 1 / (1 / resistance + s * 1e-5), noise, frequency)


@pytest.mark.parametrize("name", CIRCUITS)
def test_exact_spectra_pass(name):
    found = check(spectrum(CIRCUITS[name]))
    assert found.verdict == "valid"
    assert np.abs(found.residuals).max() < 1e-3


@pytest.mark.parametrize(("name", "points"), list(zip(CIRCUITS, [22, 36, 57, 71, 57, 57], strict=True)))
def test_noisy_spectra_pass_and_their_noise_is_measured(name, points):
    found = check(spectrum(CIRCUITS[name], 0.01, np.geomspace(1e5, 1e-2, points)))
    assert (found.passed, found.suspects) == (True, ())
    assert found.noise == pytest.approx(0.01, rel=2 / points**0.5)


def test_a_negative_resistance_passes_only_as_an_admittance():
    data = spectrum(CIRCUITS["negative resistance"], 0.002)
    found = check(data)
    assert (found.level, found.zhit) == ("Y", None)
    assert check(data, level="Z").passed is not True


def test_order_level_and_rounding_of_the_data_do_not_matter():
    data = spectrum(CIRCUITS["ideal arcs"], 0.003, np.random.default_rng(1).permutation(np.repeat(F[::2], 2)))
    assert check(data.to("Y")).verdict == "valid"
    exact = spectrum(CIRCUITS["ideal arcs"])
    rounded = np.vectorize(lambda value: float(f"{value:.3g}"))
    assert check(Spectrum(rounded(F), rounded(exact.values.real) + 1j * rounded(exact.values.imag))).passed


@pytest.mark.parametrize(("change", "noise"), [(0.05, 0), (-0.2, 0.003), (0.5, 0.01)])
def test_drift_fails(change, noise):
    found = check(drifting(change, noise))
    assert (found.verdict, found.passed) == ("invalid", False)
    assert "systematically" in found.summary[0]


def test_a_change_between_the_way_down_and_the_way_up_fails():
    assert check(drifting(0.05, 0.002, np.concatenate([F[::2], F[::-2]]))).verdict == "invalid"


def test_zhit_rebuilds_a_steady_modulus_and_shows_a_drifting_one():
    assert np.abs(check(spectrum(CIRCUITS["ideal arcs"])).zhit).max() < 0.025
    assert check(drifting(0.5, 0)).zhit[-1] == pytest.approx(0.2, abs=0.05)


def test_outliers_are_named_by_their_place_in_the_whole_spectrum():
    values = spectrum(CIRCUITS["ideal arcs"], 0.003).values.copy()
    values[[12, 13, 40]] *= [1.1, 1 + 0.2j, 0.95]
    project = immit.project(Spectrum(F, values), "R0").with_settings(fmax=5e4).with_mask([5])
    found = check(project)
    assert (found.verdict, found.outliers) == ("outliers", (12, 13, 40))
    assert check(project.with_mask(found.outliers)).verdict == "valid"


def test_an_outlier_at_an_end_is_not_fitted_away():
    values = spectrum(CIRCUITS["ideal arcs"], 0.003).values.copy()
    values[0] *= 1.3
    assert check(Spectrum(F, values)).outliers == (0,)


def test_many_points():
    data = spectrum(CIRCUITS["blocking"], 0.01, np.geomspace(1e5, 1e-2, 20_000))
    values = data.values.copy()
    values[777] *= 1.3
    found = check(data.replace(values=values))
    assert (found.verdict, found.outliers, len(found.residuals)) == ("outliers", (777,), 20_000)
    assert found.noise == pytest.approx(0.01, rel=0.05)


def test_a_flipped_sign_is_named():
    data = spectrum(CIRCUITS["ideal arcs"], 0.003)
    found = check(data.replace(values=data.values.conj()))
    assert found.verdict == "invalid"
    assert "sign" in found.summary[0]


@pytest.mark.parametrize(
    ("frequency", "noise", "cause"),
    [(F[:1], 0, "too few"), (F[::9], 0, "too few"), (np.full(30, 5.0), 0.01, "too few"), (F, 0.3, "scatter")],
)
def test_it_says_when_it_cannot_tell(frequency, noise, cause):
    found = check(spectrum(CIRCUITS["ideal arcs"], noise, frequency))
    assert found.passed is None
    assert cause in found.summary[0]


def test_bad_input_is_named():
    data = spectrum(CIRCUITS["ideal arcs"])
    with pytest.raises(ImmitError, match="against time"):
        check(Spectrum(F, F, axis="time"))
    with pytest.raises(ImmitError, match="at point 3"):
        check(data.replace(values=data.values * (np.arange(len(F)) != 2)))
    with pytest.raises(ImmitError, match="order cannot be 500"):
        check(data, order=500)
    with pytest.raises(ImmitError, match="one spectrum"):
        check([data])


def test_progress_can_cancel():
    def stop(message, fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        check(drifting(0, 0), progress=stop)


@pytest.mark.parametrize(
    ("file", "passed"),
    [("zplot/dummy-circuit.z", True), ("csv/battery-example.csv", True), ("ch-instruments/chi660e.txt", False)],
)
def test_real_files(file, passed):
    assert check(immit.read(shared(f"instrument-files/{file}"))[0]).passed is passed
