"""LEVM's own numbers: its model values, and the optima of real input files."""

import json

import numpy as np
import pytest
from levm_files import levm_file, rows_of
from support import reference, shared

import immit

CASES = reference("models")["cases"]
FILES = [
    "adsorption-hn", "adsorption-kww", "azc", "azc-circuit-b", "edae", "glass-hn-cutoff",
    "llto-drt", "llto-kww", "radioactive-decay", "randles-pnp", "silicate-kww", "zirconia-film",
]  # fmt: skip


def load_case(case, folder):
    expected = np.array(case["re"]) + 1j * np.array(case.get("im", 0))
    text = levm_file(
        {int(slot): value for slot, value in case["p"].items()},
        digits={},
        rows=rows_of(case["x"], expected),
        FUN=case["circuit"],
        MODE=case["mode"],
        ATEMP=case["atemp"],
        N=50,
        DATTYP="C" if "im" in case else "R",
    )
    title, options, rest = text.split("\r\n", 2)
    # CELCAP needs five digits, which fill its columns.
    options = f"{options[:13]}{case['celcap']:10.4E}{options[23:]}"
    (folder / "case").write_text("\r\n".join([title, options, rest]), newline="")
    return immit.load(folder / "case"), expected


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_model_values_through_a_file(case, tmp_path):
    project, expected = load_case(case, tmp_path)
    simulated = project.simulate()
    assert simulated.is_real == ("im" not in case)
    np.testing.assert_allclose(simulated.values, expected, rtol=1e-6, atol=0)
    # A slot that only stands in an expression, and has been given no role, gets this one.
    assert not [name for name, each in project.parameters.items() if each.role.startswith("sets ")]


def test_every_case_is_there():
    assert len(CASES) == 182


@pytest.mark.parametrize("name", FILES)
def test_real_file_reaches_its_optimum(name, tmp_path):
    expected = next(
        fit for fit in json.loads(shared("levm-files/expected.json").read_text())["fits"] if fit["file"] == name
    )
    lines = shared(f"levm-files/{name}").read_bytes().splitlines(keepends=True)
    if "IOPT set to 0" in expected.get("note", ""):
        lines[1] = b"   0" + lines[1][4:]
    (tmp_path / name).write_bytes(b"".join(lines))
    result = immit.load(tmp_path / name).fit()
    assert result.converged
    assert result.dof == expected["dof"]
    assert expected["S"] * 1.001 + 2e-10 >= result.S
    # Below that, the data are exact, and where a fit stops is a matter of rounding.
    for slot, value in expected["values"].items() if expected["S"] > 1e-8 else ():
        assert result.values[slot] == pytest.approx(value, abs=0.1 * expected["sd"][slot] + 1e-4 * abs(value))
        assert result.sd[slot] == pytest.approx(expected["sd"][slot], rel=0.03, abs=0)
