"""Every weighting and stage, through a LEVM file, against LEVM's own results."""

import json

import pytest
from levm_files import AZC_FREE, azc_rows, levm_file, opened
from support import reference, run, shared

FITS = reference("weighting")["fits"]


@pytest.mark.parametrize("case", FITS, ids=[case["name"] for case in FITS])
def test_weighting_reference(case):
    digits = AZC_FREE | {int(name[1:]): 1 for name in case["also_free"]}
    result = opened(levm_file(digits=digits, **case["header"])).fit()
    assert result.converged
    assert result.dof == case["dof"]
    share = 0.3 if case["name"] == "robust" else 0.1
    for name, value in case["values"].items():
        assert abs(result.values[name] - value) <= share * case["sd"][name] + 1e-4 * abs(value), name
    if "S" in case:
        assert pytest.approx(case["S"], rel=1e-3) == result.S
        assert {name: result.sd[name] for name in case["sd"]} == pytest.approx(case["sd"], rel=0.05, abs=0)
        assert (result.pdav, result.pdrms) == pytest.approx((case["pdav"], case["pdrms"]), rel=0.05)


def test_our_azc_data_are_levms():
    lines = shared("levm-files/azc").read_text().replace("D", "E").splitlines()[12:]
    theirs = [float(word) for line in lines for word in line.split()[1:]]
    assert azc_rows().ravel().tolist() == pytest.approx(theirs, rel=3e-7)


@pytest.mark.parametrize("theirs", [False, True])
def test_published_azc_result(tmp_path, theirs):
    (tmp_path / "azc").write_text(levm_file())
    status, out, _ = run("fit", shared("levm-files/azc") if theirs else tmp_path / "azc", "--json")
    (fit,) = json.loads(out)["fits"]
    assert (status, fit["name"]) == (0, "azc")
    assert fit["S"] == pytest.approx(8.1920273e-3, rel=1e-7 if theirs else 1e-4)
    assert fit["fqf"] == pytest.approx(-249.4, abs=0.06)
    values = {name: each["value"] for name, each in fit["parameters"].items() if each["free"]}
    published = {"P1": 9.9822e5, "P6": 1.9916e6, "P7": 0.98491, "P9": 0.29827, "P29": 9.9996e-13}
    assert values == pytest.approx(published, rel=3e-5, abs=0)
    assert fit["parameters"]["P1"]["sd"] == pytest.approx(3826, abs=1)
    assert len(fit["notes"]) == 1


@pytest.mark.parametrize("count", [0, 1, 2, 3])
def test_no_maxfev_stops_a_fit(count):
    project = opened(levm_file(MAXFEV=count))
    assert pytest.approx(8.192e-3, rel=1e-3) == project.fit().S
    assert ("`immit levm`" in project.notes[0]) == (count < 3)


def with_zero():
    rows = azc_rows()
    rows[4, 2] = 0
    return levm_file(rows=rows)


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        (with_zero(), 2, ["imaginary part of point 5", "is zero", "proportional"]),
        (levm_file(rows=azc_rows()[:2]), 2, ["more free parameters (5) than values to fit (4)"]),
        (levm_file()[:2000], 2, ["truncated", "line 27"]),
        (levm_file(P10=44), 2, ["NELEM", "44", "line 5"]),
        (levm_file(P10=10, P9=1.5), 1, ["DE6", "NaN"]),
        (levm_file(FUN="Q"), 2, ["no circuit 'Q'", "line 2"]),
    ],
    ids=["zero", "too-many", "truncated", "nelem", "nan", "circuit"],
)
def test_faults_are_named(tmp_path, text, status, words):
    (tmp_path / "bad").write_bytes(text.encode())
    found, out, err = run("fit", tmp_path / "bad")
    assert (found, out) == (status, "")
    for word in ["bad", *words]:
        assert word in err
