import csv
import json
import math
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from support import run, synthetic

import immit
from immit.plugin.registry import registry
from immit.report.export.spectra import write_spectra
from immit.series import following as series
from immit.series.conditions import condition
from immit.series.workers import Queue, open_workers

BOLTZMANN = 8.617333262e-5

CIRCUIT, START = "R0-p(R1,CPE1)", [20, 500, 3e-6, 0.7]


def warming(count, noise=0.01, seed=0):
    """R1 follows an Arrhenius law of 0.3 eV."""
    return [
        synthetic(
            CIRCUIT, [10, 1e3 * math.exp(0.3 / BOLTZMANN * (1 / kelvin - 1 / 300)), 1e-6, 0.85],
            noise=noise, seed=[seed, place], name=f"cell{place}", metadata={"temperature": kelvin},
        )
        for place, kelvin in enumerate(np.linspace(300, 380, count).tolist())
    ]  # fmt: skip


def projects(spectra):
    return [immit.project(each, CIRCUIT, START) for each in spectra]


def test_each_fit_starts_from_its_neighbour_and_ends_where_a_single_one_does():
    given = projects(warming(45))
    results, singles = immit.fit_series(given), [each.fit() for each in given]
    assert [each.S for each in results] == pytest.approx([each.S for each in singles])
    assert sum(each.evaluations for each in results) < 0.8 * sum(each.evaluations for each in singles)
    assert all(project.with_result(result).current_result for project, result in zip(given, results, strict=True))


def test_a_jump_falls_back_on_the_search():
    circuit = "R0-p(R1,C1)-p(R2,C2)"
    near, far = [1, 10, 1e-6, 30, 1e-3], [5e5, 2e6, 1e-11, 9e7, 1e-8]
    spectra = [synthetic(circuit, values, noise=0.005, seed=seed) for seed, values in enumerate([near, far, far])]
    results = immit.fit_series([immit.project(each, circuit, near) for each in spectra])
    assert [each.sigma_f for each in results] == pytest.approx([0.005] * 3, rel=0.25)


@pytest.mark.parametrize(("start", "first"), [(None, [10, 30, 10]), ([1, 30, 1e-3, 10, 1e-6], [30, 10, 30])])
def test_arcs_are_labelled_by_the_start_or_else_by_their_speed(start, first):
    circuit = "R0-p(R1,C1)-p(R2,C2)"
    rows = [[1, 30, 1e-3, 10, 1e-6], [1, 10, 3e-3, 30, 3e-7], [1, 30, 1e-3, 10, 1e-6]]
    results = immit.fit_series([immit.project(synthetic(circuit, row, noise=0.005), circuit, start) for row in rows])
    assert [each.values["R1"] for each in results] == pytest.approx(first, rel=0.05)


def test_the_same_data_get_the_same_labels_after_an_odd_neighbour():
    circuit = "R0-p(R1,C1)-p(R2,C2)"
    usual, odd = synthetic(circuit, [1, 10, 1e-6, 30, 1e-3], noise=0.005), synthetic("R0-L1", [1e-3, 1e-8], noise=0.005)
    before, _, after = immit.fit_series([immit.project(each, circuit) for each in (usual, odd, usual)])
    assert after.values == pytest.approx(before.values, rel=1e-4)


def test_one_bad_spectrum_does_not_stop_the_rest():
    spectra = warming(4)
    spectra[1] = spectra[1].take([0])
    first, bad, *rest = immit.fit_series(projects(spectra))
    assert "more free parameters" in bad.cause
    assert all(each.converged for each in (first, *rest))


def test_results_do_not_depend_on_the_number_of_workers():
    given = projects(warming(45))
    assert [each.values for each in immit.fit_series(given, jobs=2)] == [
        each.values for each in immit.fit_series(given)
    ]


def test_work_that_is_lost_with_a_process_is_done_again():
    with open_workers(2) as workers:
        queue = Queue(workers)
        found = list(queue.submit(range, 2))
        workers.executor.submit(os._exit, 1).exception()
        found += [*queue.submit(range, 2, 4), *queue.finish()]
    assert sorted(found) == [0, 1, 2, 3]


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed():
    from distributed import Client, LocalCluster

    given, killed = projects(warming(130)), []
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        victim = next(iter(client.run(os.getpid).values()))

        def kill(message, fraction):
            if not killed and fraction > 0.3:
                killed.append(os.kill(victim, signal.SIGKILL))

        results = immit.fit_series(given, scheduler=cluster.scheduler_address, progress=kill)
        assert killed
        assert any(finish[2] == "memory" for finish in cluster.scheduler.transition_log)
    assert [each.values for each in results] == [each.values for each in immit.fit_series(given)]


@pytest.mark.parametrize(
    ("names", "against", "heading", "values"),
    [
        (["s2_25C", "s2_-10.5C"], None, "temperature (K)", [298.15, 262.65]),
        (["run-300K", "run-320K"], None, "temperature (K)", [300, 320]),
        (["a_100mV", "a_-50mV"], None, "potential (V)", [0.1, -0.05]),
        (["cell3-7", "cell3-12"], None, "number in name", [7, 12]),
        (["1C_2h", "1C_3h"], None, "time (s)", [7200, 10800]),
        (["x1_soc20", "x2_soc80"], "soc{}", "number in name", [20, 80]),
        (["1C_T25C", "2C_T40C"], "T{}C", "temperature (K)", [298.15, 313.15]),
        (["a", "b"], None, "index", [1, 2]),
    ],
)
def test_the_variable_of_a_series_from_names(names, against, heading, values):
    found = condition([immit.Spectrum([1], [1], name=name) for name in names], against)
    assert (found.heading, found.values) == (heading, pytest.approx(values))


def test_the_activation_energy_and_its_error_are_honest():
    misses = []
    for seed in range(25):
        spectra = warming(8, seed=seed)
        rising, falling = immit.run_series(projects(spectra), trends=["R1=arrhenius", "1/R1=arrhenius"]).trends
        energy = rising.law.constants["Ea"]
        misses.append((energy.value - 0.3) / energy.uncertainty)
    assert 0.55 < np.sqrt(np.mean(np.square(misses))) < 1.3
    assert (falling.law.sign, falling.law.constants["Ea"].value) == (-rising.law.sign, pytest.approx(energy.value))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_spectra(warming(50), "all.csv")
    return tmp_path


FIT = ("fit", "all.csv", "--circuit", CIRCUIT, "--start", "20,500,3u,.7", "--table", "table.csv")


def table():
    with open("table.csv", encoding="utf-8-sig") as stream:  # noqa: PTH123
        return list(csv.DictReader(stream))


def test_the_command_reports_a_bad_file_and_writes_the_rest(folder):
    (folder / "bad.csv").write_text("nothing here")
    status, out, err = run(*FIT, "bad.csv", "--arrhenius", "R1", "--figure", "law.svg", "--json")
    found = json.loads(out)
    assert (status, len(found["fits"]), found["errors"][0]["file"]) == (2, 50, "bad.csv")
    assert "bad.csv" in err
    assert found["trends"][0]["arrhenius"]["energy"] == pytest.approx(0.3, abs=0.002)
    assert [float(row["sd R1 (Ω)"]) for row in table()] == [fit["parameters"]["R1"]["sd"] for fit in found["fits"]]
    assert float(table()[-1]["temperature (K)"]) == pytest.approx(380)
    assert sorted(each.name for each in folder.iterdir()) == ["all.csv", "bad.csv", "law.svg", "table.csv"]


def test_many_files_are_read_and_fitted_on_several_cores(folder):
    for each in warming(55):
        write_spectra([each], f"{each.name}.csv")
    fit = ("fit", *(f"cell{place}.csv" for place in range(56)), *FIT[2:6], "--json")
    status, out, err = run(*fit, "--jobs", "2")
    assert (status, out, err) == run(*fit)
    assert (len(json.loads(out)["fits"]), "cell55.csv: there is no such file" in err) == (55, True)


def interrupt_once(monkeypatch):
    attempt, calls = series.attempt, []

    def interrupted(*arguments):
        calls.append(1)
        if len(calls) == 31:
            raise KeyboardInterrupt
        return attempt(*arguments)

    monkeypatch.setattr(series, "attempt", interrupted)
    return calls


def test_an_interrupted_run_resumes_to_the_same_results(folder, monkeypatch):
    whole = run(*FIT, "--json")[1]
    calls = interrupt_once(monkeypatch)
    assert run(*FIT)[0] == 1
    done = len(table())
    assert 20 < done <= 30
    with (folder / "table.csv.resume").open("a") as journal:
        journal.write('\n{"key": "cut sho')
    status, out, err = run(*FIT, "--json")
    assert (status, out) == (0, whole)
    assert f"{done} of 50" in err
    assert len(calls) < 31 + (50 - done) + 5


def test_a_killed_run_resumes(folder):
    (folder / "killer.py").write_text(
        "import itertools, os\nfrom immit.series import following as series\n"
        "attempt, calls = series.attempt, itertools.count()\n"
        "series.attempt = lambda *given: attempt(*given) if next(calls) < 35 else os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-m", "immit", *FIT, "--plugin", "killer.py"]).returncode == -9
    assert 0 < len(table()) < 50
    status, _, err = run(*FIT)
    assert (status, len(table())) == (0, 50)
    assert "Resuming: 24 of 50" in err


@pytest.mark.parametrize(("count", "words"), [(0, "it has no workers"), (1, "a worker differs")])
def test_a_cluster_that_cannot_do_the_work_is_named_and_not_used(count, words, monkeypatch):
    from distributed import LocalCluster

    from immit.series import workers

    monkeypatch.setattr(workers, "_ALONE", 15 * count + 0.3)
    # Only this process is patched, so it differs from the worker's.
    monkeypatch.setattr(workers, "signature", lambda plugins: {"immit": "another release"})
    with (
        LocalCluster(n_workers=count, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        pytest.warns(UserWarning, match=words),
    ):
        results = immit.fit_series(projects(warming(30)), scheduler=cluster.scheduler_address)
    assert [result.converged for result in results] == [True] * 30


def test_a_run_does_not_resume_from_fits_with_another_formula(folder, monkeypatch, fresh_registry):
    plugin = "from immit.plugin import element, ohms\n@element('Mine', R=ohms())\n"
    plugin += "def mine(s, R):\n    return {} * R + 0 * s\n"
    command = ("fit", "all.csv", "-c", "Mine0-p(R1,CPE1)", "--start", "20,500,3u,.7", "--table", "table.csv")
    interrupt_once(monkeypatch)
    for factor, status in ((1, 1), (2, 0)):
        (folder / "mine.py").write_text(plugin.format(factor))
        registry.cache_clear()
        assert run(*command, "--plugin", "mine.py")[0] == status
    (heading,) = (name for name in table()[0] if name.startswith("Mine0 ("))
    assert [float(row[heading]) for row in table()] == pytest.approx([5] * 50, rel=0.1)
