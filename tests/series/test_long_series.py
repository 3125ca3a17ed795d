"""A series that is kept on disk gives what one in memory does, and holds few of its fits at a time."""

import gc
from pathlib import Path

import pytest
from support import run, synthetic

import immit
from immit.data import shelf
from immit.report.export.spectra import write_spectra

CIRCUIT = "R0-p(R1,C1)"


def spectrum(at):
    return synthetic(CIRCUIT, [10, 100 + at, 1e-5], noise=0.01, seed=at, name=f"cell_{300 + at}K")


@pytest.fixture
def shorten(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def shortened():
        for name, value in (("LONG", 5), ("_PAGE", 4), ("_AT_HAND", 2)):
            monkeypatch.setattr(shelf, name, value)
        monkeypatch.setattr("immit.report.table._PAGE", 16)

    return shortened


def files(count):
    for at in range(count):
        write_spectra([spectrum(at)], f"cell_{300 + at}K.csv")
    return [f"cell_{300 + at}K.csv" for at in range(count)]


@pytest.mark.parametrize("flags", [["--jobs", "2"], ["--shared", "C1"], ["--start", "5,50,2e-5"]])
def test_the_command_gives_the_same(shorten, flags):
    command = ("fit", *files(55), "-c", CIRCUIT, "--derive", "sum=R0+R1", "--trend", "sum=linear", "--json", *flags)

    def written():
        printed = run(*command, "--table", "table.csv", "-o", "all.toml", "-o", "all.md")
        return printed, [Path(name).read_bytes() for name in ("table.csv", "all.toml", "all.md")]

    in_memory = written()
    shorten()
    assert (in_memory[0][0], written()) == (0, in_memory)


def test_the_table_is_printed_in_pages(shorten):
    command = ("fit", *files(40), "-c", CIRCUIT, "--arrhenius", "R1", "--no-plot")
    whole = [" ".join(line.split()) for line in run(*command)[1].splitlines()]
    shorten()
    paged = [" ".join(line.split()) for line in run(*command)[1].splitlines()]
    assert (paged.count(whole[0]), list(dict.fromkeys(paged))) == (3, list(dict.fromkeys([*whole[:17], "", *whole])))


def test_few_fits_are_in_memory_at_a_time(shorten):
    def alive():
        gc.collect()
        return sum(isinstance(thing, immit.FitResult) for thing in gc.get_objects())

    def progress(message, _):
        if message == "Fitted 200 of 200":
            counts.append(alive())

    shorten()
    counts = [alive()]
    series = immit.run_series(
        (immit.project(spectrum(at), CIRCUIT) for at in range(200)), table="t.csv", progress=progress
    )
    assert series.results[-1].values["R1"] == pytest.approx(299, rel=0.01)
    assert series.trend("R1").values == pytest.approx(range(100, 300), rel=0.02)
    assert len(counts) == 2
    assert max(counts[1], alive()) - counts[0] < 80


def test_a_list_stays_a_list(shorten):
    shorten()
    series = immit.run_series([immit.project(spectrum(at), CIRCUIT) for at in range(8)])
    assert {type(of) for of in (series.projects, series.outcomes, series.results)} == {list}


def test_a_full_temporary_folder_is_named(shorten, monkeypatch):
    names = files(12)
    shorten()
    monkeypatch.setattr("tempfile.tempdir", "nowhere")
    status, _, err = run("fit", *names, "-c", CIRCUIT)
    assert (status, "TMPDIR" in err) == (2, True)


def test_a_quoted_pattern_names_its_files(shorten):
    names = files(3)
    assert run("fit", "cell_*K.csv", "-c", CIRCUIT) == run("fit", *names, "-c", CIRCUIT)
    assert "no such file" in run("fit", "other*.csv", "-c", CIRCUIT)[2]
    assert "input file" in run("fit", "cell_*K.csv", "-c", CIRCUIT, "--table", names[1])[2]
