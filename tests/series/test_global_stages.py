"""A global fit's stages, workers and resuming."""

import json

import numpy as np
import pytest
from scipy.optimize import least_squares
from support import run, synthetic

import immit
from immit.report.export.spectra import write_spectra
from immit.series import joint_solver

CIRCUIT = "R0-p(R1,C1)"


def spectra(count=4, stray=0.0):
    made = [
        synthetic(CIRCUIT, [10 + at, 100 + 30 * at, 1e-5], noise=0.01, seed=at, name=f"s{at}") for at in range(count)
    ]
    return [made[0].replace(values=made[0].values * (1 + stray * (np.arange(50) == 22))), *made[1:]]


def joint(data, **settings):
    projects = [immit.project(of, CIRCUIT, [5, 50, 2e-5], uncertainty="plain", **settings) for of in data]
    return immit.fit_global(projects, shared=["C1"])


def curves(p, data):
    return np.array([r0 + 1 / (1 / r1 + of.s * p[0] * 1e-5) for of, r0, r1 in zip(data, p[1::2], p[2::2], strict=True)])


def dense(data, sigma, **options):
    """One fit of all values by SciPy, with C1 in units of 10 µF."""
    measured, start = np.array([of.values for of in data]), [1, *[10, 100] * len(data)]
    return least_squares(
        lambda p: ((curves(p, data) - measured).view(float) / sigma).ravel(), start, "3-point", xtol=1e-14, ftol=1e-14,
        **options,
    )  # fmt: skip


def by_modulus(values):
    return np.repeat(np.abs(values), 2, axis=1)


def values_of(found):
    return [found.parameters["C1"].value * 1e5, *(fit.values[name] for fit in found.fits for name in ("R0", "R1"))]


def test_a_robust_stage_is_hubers_fit_with_one_threshold():
    data = spectra(stray=0.6)
    found, sigma = joint(data, robust=1.5), by_modulus([of.values for of in data])
    plain = dense(data, sigma)
    threshold = 1.5 * np.sqrt(2 * plain.cost / 391)
    robust = dense(data, sigma, loss="huber", f_scale=threshold)
    assert [fit.stage for fit in (*found.fits[0].stages, found.fits[0])] == ["global", "global robust"]
    assert values_of(found.stages[0]) == pytest.approx(plain.x, rel=1e-5)
    assert values_of(found) == pytest.approx(robust.x, rel=1e-5)
    # Huber's covariance, from the plain Jacobian.
    inside = np.mean(np.abs(robust.fun) <= threshold)
    variance = np.sum(np.clip(robust.fun, -threshold, threshold) ** 2) / 391 / inside**2
    sd = np.sqrt(variance * np.linalg.inv(plain.jac.T @ plain.jac)[0, 0])
    assert found.parameters["C1"].sd * 1e5 == pytest.approx(sd, rel=0.01)
    assert found.parameters["C1"].sd < 0.8 * found.stages[0].parameters["C1"].sd


def test_reweighting_ends_where_the_weights_are_the_models():
    data = spectra()
    found = joint(data, reweighting=20)
    assert values_of(found) == pytest.approx(dense(data, by_modulus(curves(values_of(found), data))).x, rel=1e-6)
    assert values_of(found) != pytest.approx(values_of(found.stages[0]), rel=1e-5)


def test_balancing_evens_the_columns_of_all_spectra_together():
    data = [of.replace(values=of.values + 0.03 * np.abs(of.values) * (-1) ** np.arange(50)) for of in spectra()]
    found = joint(data, balancing=10)
    real, imaginary = sum((fit.residuals**2).sum(axis=0) for fit in found.fits)
    assert real == pytest.approx(imaginary, rel=0.03)


@pytest.mark.parametrize("kind", ["els", "gls"])
def test_a_sequential_fit_finds_one_power_for_all(kind):
    """The noise is in proportion to the modulus, so the power is 1."""
    found = joint(spectra(8), sequential=kind)
    assert found.converged
    assert {fit.values["xi"] for fit in found.fits} == {found.parameters["xi"].value}
    assert abs(found.parameters["xi"].value - 1) < 3 * found.parameters["xi"].sd < 0.15
    assert found.warnings == ()


@pytest.mark.parametrize("settings", [{"function_weighting": True}, {"sequential": "els"}])
def test_weights_that_follow_the_model_do_not_pass_for_a_misfit(settings):
    def error(**stages):
        circuit, every = "R0-p(R1,CPE1)", [[10 + at % 4, 100 * 3 ** (at % 4), 1e-5, 0.85] for at in range(16)]
        projects = [
            immit.project(synthetic(circuit, values, noise=0.01, seed=seed), circuit, values, **stages)
            for seed, values in enumerate(every)
        ]
        return immit.fit_global(projects, shared=["CPE1.Q", "CPE1.n"]).parameters["CPE1.n"].uncertainty

    assert error(**settings) == pytest.approx(error(), rel=0.1)


def test_spectra_with_other_stages_are_refused():
    first, second = (immit.project(of, CIRCUIT) for of in spectra(2))
    with pytest.raises(immit.ImmitError, match="robust is not that of the first"):
        immit.fit_global([first, second.with_settings(robust=2)], shared=["C1"])


def test_workers_change_no_digit():
    projects = [immit.project(of, CIRCUIT, robust=2.0, reweighting=1) for of in spectra(30)]
    alone, shared = (immit.fit_global(projects, shared=["C1"], laws={"R0": "linear"}, jobs=jobs) for jobs in (1, 2))
    assert [(fit.values, fit.uncertainty) for fit in alone.fits] == [(of.values, of.uncertainty) for of in shared.fits]


def test_a_cluster_gives_the_same():
    from distributed import LocalCluster

    projects = [immit.project(of, CIRCUIT, robust=2.0) for of in spectra(26)]
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster:
        there = immit.fit_global(projects, shared=["C1"], scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 6
    assert values_of(there) == values_of(immit.fit_global(projects, shared=["C1"]))


@pytest.mark.parametrize("stage", ["robust", "function-weighting", "residual-weighting"])
def test_the_stages_are_printed_and_saved(stage, tmp_path):
    write_spectra(spectra(), tmp_path / "all.csv")
    flags = ("-c", CIRCUIT, "--shared", "C1", f"--{stage}", *["2"] * (stage != "function-weighting"))
    status, out, _ = run("fit", tmp_path / "all.csv", *flags, "-o", tmp_path / "a.toml")
    assert (status, f"global {stage.replace('-', ' ')}" in out) == (0, True)
    saved = [project.current_result for project in immit.open_projects(tmp_path / "a.toml")]
    found = json.loads(run("fit", tmp_path / "all.csv", *flags, "--json")[1])["global"]
    for fit in saved:
        for own, whole in ((fit, found), (fit.stages[0], found["stages"][0])):
            assert own.uncertainty["C1"] == pytest.approx(whole["parameters"]["C1"]["uncertainty"], rel=1e-6, abs=0)


def test_an_interrupted_global_fit_goes_on_from_its_last_stage(tmp_path, monkeypatch):
    write_spectra(spectra(stray=0.6), tmp_path / "all.csv")
    command = ("fit", tmp_path / "all.csv", "-c", CIRCUIT, "--shared", "C1", "--robust", "2", "--json")
    command += ("--table", tmp_path / "table.csv")
    whole, settled, thresholds = run(*command)[1], joint_solver._settled, []

    def interrupted(member, start):
        thresholds.append(member.objective.huber)
        if member.objective.huber and sum(map(bool, thresholds)) == 1 < len(thresholds):
            raise KeyboardInterrupt
        return settled(member, start)

    monkeypatch.setattr(joint_solver, "_settled", interrupted)
    status, _, err = run(*command)
    assert (status, "goes on" in err) == (1, True)
    thresholds.clear()
    status, out, err = run(*command)
    assert (status, out, "Resuming the global fit" in err, all(thresholds)) == (0, whole, True, True)
    assert not (tmp_path / "table.csv.resume").exists()
