"""The solver and its statistics, against SciPy's general solver and closed forms."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from support import ROOT, shared, synthetic

import immit
from immit.data.errors import Cancelled
from immit.data.levels import FORMS, LEVELS
from immit.data.spectrum import Errors
from immit.fitting.objective import Objective

CIRCUIT, TRUE, START = "R0-p(R1,CPE1)", [10, 100, 1e-5, 0.8], [20, 60, 3e-5, 0.7]
DATA = synthetic(CIRCUIT, TRUE, noise=0.01)


def test_values_and_statistics_match_an_independent_fit():
    def residuals(p):
        miss = (p[0] + 1 / (1 / p[1] + p[2] * DATA.s ** p[3]) - DATA.values) / np.abs(DATA.values)
        return np.concatenate([miss.real, miss.imag])

    other = least_squares(lambda x: residuals(x * TRUE), np.ones(4), jac="3-point", xtol=1e-14, ftol=1e-14)
    covariance = np.linalg.inv(other.jac.T @ other.jac) * 2 * other.cost / 96
    relative = np.sqrt(np.diag(covariance)) / other.x
    result = immit.fit(DATA, CIRCUIT, start=START)
    assert (result.converged, result.dof, result.warnings) == (True, 96, ())
    assert pytest.approx(2 * other.cost) == result.S
    assert list(result.values.values()) == pytest.approx(other.x * TRUE, rel=1e-6)
    assert list(result.sd.values()) == pytest.approx(relative * other.x * TRUE, rel=1e-5)
    assert result.correlation["R0"]["R1"] == pytest.approx(
        covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
    )
    assert (result.pdav, result.pdrms) == pytest.approx((relative.mean(), np.sqrt(np.mean(relative**2))), rel=1e-5)
    assert (result.sigma_f, result.fqf) == pytest.approx((np.sqrt(result.S / 96), 100 * np.log(result.S) + 8))


def test_the_battery_example_from_its_tutorial_start():
    data = immit.read(shared("instrument-files/csv/battery-example.csv"))[0]
    result = immit.fit(data, "R0-p(R1,C1)-p(R2-Wo1,C2)", start=[0.01, 0.01, 100, 0.01, 0.05, 100, 1], fmax=1300)
    assert result.converged
    assert len(result.points) == 57
    assert result.S <= 0.02003


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("weights_from", ["data", "model"])
def test_the_jacobian_at_every_level_and_form(level, form, weights_from):
    project = immit.project(
        DATA, CIRCUIT, START, level=level, form=form, weights_from=weights_from, cell_capacitance=1e-9
    )
    if weights_from == "model":
        project = project.with_parameter("xi", free=True).with_parameter("R0", tie="R1/3")
    assert_slopes(Objective(project, huber=0.3))


def assert_slopes(objective):
    u = objective.variables.start()
    jacobian = objective(u)[1]
    for row, step in zip(jacobian, 1e-6 * np.eye(len(u)), strict=True):
        assert row == pytest.approx(
            (objective(u + step)[0] - objective(u - step)[0]) / 2e-6, abs=1e-6 * np.abs(row).max()
        )


@pytest.mark.parametrize("bounds", [{}, {"upper": 500.0}, {"lower": -np.inf}, {"lower": -np.inf, "upper": 500.0}])
def test_the_jacobian_of_an_ordered_pair(bounds):
    assert_slopes(Objective(immit.project(DATA, CIRCUIT, START).with_parameter("R1", above="R0", **bounds)))


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("scale", [1e-4, 1e8])
def test_exact_data_come_back_at_any_level_and_scale(level, scale):
    factors = np.array([scale, scale, 1 / scale, 1])
    result = immit.fit(synthetic(CIRCUIT, TRUE * factors), CIRCUIT, START * factors, level=level)
    assert result.converged
    assert list(result.values.values()) == pytest.approx(TRUE * factors, rel=1e-9, abs=0)


def test_the_window_and_the_mask_leave_points_out():
    spoiled = DATA.values.copy()
    spoiled[[0, 20]] = 0
    project = immit.project(DATA.replace(values=spoiled), CIRCUIT, START, fmax=9e4, level="Y").with_mask([20])
    kept = np.delete(np.arange(50), [0, 20])
    assert pytest.approx(immit.fit(DATA.take(kept), CIRCUIT, START, level="Y").S) == project.fit().S


@pytest.mark.parametrize("start", [[0, 60, 3e-5, 0.7], [1e-30, 60, 3e-5, 0.7], [20, 1e25, 3e-5, 1], [20, 60, 3e-5, 0]])
def test_a_start_at_a_bound_or_far_off_is_let_go(start):
    assert pytest.approx(immit.fit(DATA, CIRCUIT, START).S) == immit.fit(DATA, CIRCUIT, start).S


def test_the_simplex_finds_the_same_minimum():
    simplex, usual = immit.fit(DATA, CIRCUIT, START, method="nelder-mead"), immit.fit(DATA, CIRCUIT, START)
    assert simplex.converged
    assert simplex.values == pytest.approx(usual.values, rel=1e-4)
    assert simplex.sd == pytest.approx(usual.sd, rel=1e-3)


def test_a_tie_carries_the_errors():
    free = immit.fit(synthetic("R0-p(R1,C1)", [10, 100, 1e-5], noise=0.01), "R0-K1", [5, 50, 2e-3])
    project = immit.project(free.data, "R0-p(R1,C1)-L1", [5, 50, 2e-5, 0])
    tied = project.with_parameter("L1", tie="1e-30*R1*C1").fit()
    assert (tied.parameters["L1"].status, tied.parameters["L1"].free, tied.dof) == ("tied", False, free.dof)
    assert (1e30 * tied.values["L1"], 1e30 * tied.sd["L1"]) == pytest.approx(
        (free.values["K1.tau"], free.sd["K1.tau"]), rel=1e-5
    )


def test_an_order_decides_which_arc_is_which():
    data = synthetic("K1-K2", [10, 1e-4, 50, 1e-1], noise=0.005)
    project = immit.project(data, "K1-K2", [30, 1e-2, 30, 1e-3])
    assert project.fit().values["K1.R"] == pytest.approx(50, rel=0.02)
    ordered = project.with_parameter("K2.tau", above="K1.tau").with_values({"K2.tau": 2e-2}).fit()
    assert ordered.values["K1.R"] == pytest.approx(10, rel=0.02)
    assert ordered.sd["K2.tau"] == pytest.approx(project.fit().sd["K1.tau"], rel=1e-4)


def test_an_order_that_binds_is_said():
    result = immit.project(DATA, CIRCUIT, START).with_parameter("R0", above="R1").fit()
    assert result.values["R0"] == pytest.approx(result.values["R1"])
    assert (result.parameters["R0"].status, result.sd["R0"]) == ("at-bound", None)


def test_geometry_gives_resistivity_and_permittivity():
    data = synthetic("p(R1,C1)", [1e6, 8.85418782e-14 * 30 * 2 / 0.1])
    project = immit.project(data, "p(R1,C1)", [1e7, 1e-12], area=2, thickness=0.1, level="E")
    result = project.fit()
    assert (result.values["R1"], result.parameters["R1"].unit) == (pytest.approx(2e7), "Ω·cm")
    assert result.data.values.real == pytest.approx(np.full(50, 30))
    assert project.with_fit(result).simulate().values == pytest.approx(result.data.values)


def test_voltage_ratios_against_a_reference():
    z = synthetic(CIRCUIT, TRUE)
    ratio = z.replace(values=z.values / (z.values + 1 / (1 / 50 + z.s * 1e-9)))
    result = immit.fit(ratio, CIRCUIT, START, reference_resistance=50, reference_capacitance=1e-9)
    assert list(result.values.values()) == pytest.approx(TRUE)


def test_given_errors_follow_the_data_to_another_level():
    sigma = np.repeat(0.01 * np.abs(DATA.values)[:, None], 2, axis=1)
    measured = DATA.replace(errors=Errors(sigma))
    for level in ("Z", "Y"):
        given, modulus = (immit.fit(measured, CIRCUIT, START, level=level, weighting=w) for w in ("given", "modulus"))
        assert pytest.approx(1e4 * modulus.S, rel=1e-4) == given.S


def test_orazem_weighting_changes_resistor_after_the_given_point():
    result = immit.fit(DATA, CIRCUIT, START, weighting="orazem", range_resistors=[10, 3, 1e3])
    for point, resistor in [(2, 10), (3, 1e3)]:
        z = DATA.values[point]
        assert result.sigma[point] == pytest.approx(
            [8.12e-4 * abs(z.imag) + 9.33e-4 * z.real + 2.31e-4 * abs(z) ** 2 / resistor] * 2
        )


def test_weight_shaping():
    data = synthetic(CIRCUIT, TRUE, np.array([0.01, 1, 10, 100, 1e4, 1e6]), noise=0.01)
    weight = immit.fit(data, CIRCUIT, START, weighting="unit", corners=[1, 4, 100, 1e4]).sigma[:, 0] ** -2
    assert weight == pytest.approx([0.005, 0.5, 1, 1, 0.1, 0.001])


def test_a_robust_fit_shrugs_off_an_outlier():
    values = DATA.values.copy()
    values[40] *= 0.6
    result = immit.fit(DATA.replace(values=values), CIRCUIT, START, robust=0.5)
    clean = immit.fit(DATA, CIRCUIT, START).values["R1"]
    assert [stage.stage for stage in (*result.stages, result)] == ["main", "robust"]
    assert abs(result.values["R1"] - clean) < 0.2 * abs(result.stages[0].values["R1"] - clean)


def test_sequential_fits_find_the_power_of_the_noise():
    exact = synthetic("R0-p(R1,C1)", [1, 1e4, 1e-5], np.geomspace(1e5, 0.1, 300))
    a, b = np.random.default_rng(1).normal(size=(2, 300))
    data = exact.replace(values=exact.values + 0.01 * np.abs(exact.values) ** 0.6 * (a + 1j * b))
    project = immit.project(data, "R0-p(R1,C1)", [2, 5e3, 2e-5], weights_from="model")
    together = project.with_parameter("xi", free=True).fit()
    assert abs(together.values["xi"] - 0.6) < 3 * together.sd["xi"]
    assert project.with_settings(sequential="els").fit().values == pytest.approx(together.values, rel=1e-5)
    assert project.with_settings(sequential="gls").fit().values == pytest.approx(together.values, rel=1e-2)


@pytest.mark.parametrize("start", [0, 1e-20, 1])
@pytest.mark.parametrize("sequential", ["off", "els"])
def test_a_free_error_floor_does_not_stay_at_zero(start, sequential):
    project = immit.load(ROOT / "samples/azc.toml").with_settings(weights_from="model", sequential=sequential)
    result = project.with_parameter("xi", free=True).with_parameter("U", free=True, value=start).fit()
    assert result.converged
    assert (result.values["U"], result.values["xi"]) == pytest.approx((6.4365, 1.1926), rel=1e-3)


def test_regularisation_solves_the_penalised_linear_problem():
    taus = np.geomspace(1e-5, 1e-2, 6)
    start = {f"K{i}.{key}": value for i, tau in enumerate(taus) for key, value in [("R", 10), ("tau", tau)]}
    data = synthetic("Zarc1", [100, 3e-4, 0.7], noise=0.01)
    fixed = [name for name in start if "tau" in name]
    result = immit.fit(data, "K0-K1-K2-K3-K4-K5", start, fix=fixed, weighting="unit", regularisation=2.0)
    kernel = 1 / (1 + np.outer(data.s, taus))
    rows = np.vstack([kernel.real, kernel.imag, 2.0 * np.diff(np.eye(6), axis=0)])
    expected = np.linalg.lstsq(rows, np.concatenate([data.values.real, data.values.imag, np.zeros(5)]))[0]
    assert [result.values[f"K{i}.R"] for i in range(6)] == pytest.approx(expected, rel=1e-5)


def test_progress_can_cancel():
    def cancel(message, fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        immit.project(DATA, CIRCUIT, START).fit(cancel)


def test_minpack_gets_an_empty_last_column_so_that_it_reads_nothing_past_the_jacobian(monkeypatch):
    from scipy import optimize

    real, last = optimize.leastsq, []

    def watched(function, x, Dfun, **options):
        last.append(Dfun(x)[-1].copy())
        return real(function, x, Dfun=Dfun, **options)

    monkeypatch.setattr(optimize, "leastsq", watched)
    assert immit.fit(DATA, "R0-R9-p(R1,CPE1)", [3, *START]).converged
    assert last
    assert not np.any(last)
