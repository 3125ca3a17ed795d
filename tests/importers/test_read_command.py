import json

import pytest

from immit.cli import main


@pytest.fixture
def run(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main(["read", *map(str, arguments)])
        return stopped.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def file(tmp_path, cell):
    path = tmp_path / "cell.csv"
    path.write_text("# T = 25 C\n" + cell.rows(cell.f, cell.z.real, -cell.z.imag) * 2)
    return path


def test_shows_the_spectra_and_each_assumption_once(run, file):
    status, out, _ = run(file)
    assert status == 0
    assert "2 spectra, read as table" in out and "2. cell #2" in out
    assert "13 points of Z, 100 mHz to 100 kHz" in out and "temperature 298.15 K" in out
    assert out.count("No headings") == 1


def test_json_obeys_the_flags_and_reads_back(run, file, cell):
    _, out, _ = run(file, "--json", "--sign", "minus", "--level", "M")
    assert [each["name"] for each in json.loads(out)["spectra"]] == ["cell #1", "cell #2"]
    again = cell.check(cell.read(out)[1:], level="M")
    assert (again.name, again.metadata["temperature"]) == ("cell #2", 298.15)


def test_a_flag_that_would_do_nothing_is_refused(run, tmp_path, examples):
    (tmp_path / "cell.json").write_bytes(examples["json"])
    status, out, err = run(tmp_path / "cell.json", "--sign", "minus", "--json")
    assert (status, out) == (2, "") and "states its own" in err
