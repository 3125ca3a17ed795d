"""`immit levm`: each task, and the output files."""

import json

import numpy as np
import pytest
from levm_files import AZC_EXACT, AZC_FREE, OMEGA, azc_rows, azc_values, levm_file, opened, rows_of
from support import run

import immit

W = np.logspace(0, 5, 31)
TWO_ARCS = rows_of(W, 100 / (1 + 1e-1j * W) + 50 / (1 + 1e-4j * W))
PAIRS = {1: 50, 2: 1e-4, 3: 100, 4: 0.1, 32: 1, 40: 2}


@pytest.fixture
def levm(tmp_path):
    """Runs a file's text, and gives the project in OUTIN."""

    def go(text, *flags):
        (tmp_path / "input").write_bytes(text.encode())
        status, _, go.notes = run("levm", tmp_path / "input", "-o", tmp_path / "out", *flags)
        assert status == 0, go.notes
        return immit.load(tmp_path / "out/OUTIN")

    go.columns = lambda name, **options: np.loadtxt(tmp_path / "out" / name, **options)
    go.files = lambda: {path.name for path in (tmp_path / "out").iterdir()}
    return go


def test_a_fit_writes_outin_alone_unless_asked(levm):
    assert levm(levm_file()).parameters["P6"].value == pytest.approx(1.9916e6, rel=1e-4)
    assert levm.files() == {"OUTIN"}
    levm(levm_file(), "--columns")
    assert levm.files() == {"OUTIN", "LINOTR", "LINOTL", "LINOTRL.DAT", "LINOUT", "LVOUT", "AUXPNTL1"}


def test_a_fit_is_reported_though_outin_cannot_hold_it(tmp_path):
    # In a file, a negative P30 of circuit K is a resistor.
    rows = TWO_ARCS - np.outer(W, [0, 0, 1e-4])
    (tmp_path / "input").write_text(levm_file(PAIRS | {30: 1e-5}, {30: 2}, rows, FUN="K", IRCH=3))
    status, out, err = run("levm", tmp_path / "input", "-o", tmp_path / "out", "--json")
    assert (status, json.loads(out)["files"]) == (0, [])
    assert json.loads(out)["fits"][0]["parameters"]["P30"]["value"] == pytest.approx(-1e-4)
    assert "OUTIN is not written" in err


def test_a_fit_drops_the_figures_of_levms_last_one(levm):
    lines = levm_file().split("\r\n")
    lines[2] += "   .7220D-02   .7220D-02"
    assert "ends" in opened("\n".join(lines)).levm
    assert "ends" not in levm("\n".join(lines)).levm


@pytest.mark.parametrize(("ire", "per_hertz"), [(-10, 1), (-11, 2 * np.pi)])
def test_column_files(levm, ire, per_hertz):
    model = levm(levm_file(IRE=ire)).simulate().values
    x, (_, real, imag) = OMEGA / per_hertz, azc_rows().T
    plain = np.column_stack([x, real, -imag, model.real, -model.imag])
    assert levm.columns("LINOTR") == pytest.approx(plain, rel=1e-6)
    assert 10 ** levm.columns("LINOTL") == pytest.approx(plain, rel=1e-6)
    assert levm.columns("LINOTRL.DAT")[:, ::2] == pytest.approx(plain, rel=1e-6)
    assert 10 ** levm.columns("LINOTRL.DAT")[:, 1::2] == pytest.approx(plain, rel=1e-6)
    assert levm.columns("LVOUT")[:, [0, 2, 3]] == pytest.approx(plain[:, [0, 3, 4]], rel=1e-6)
    assert levm.columns("LINOUT")[:, 3] == pytest.approx([*-imag, *-model.imag], rel=1e-6)
    relative = np.column_stack([real / model.real - 1, imag / model.imag - 1])
    assert levm.columns("AUXPNTL1")[:, 4:] == pytest.approx(relative, abs=1e-6)


def test_ipar_and_iprint_change_the_residual_file(levm):
    levm(levm_file(IRE=-10, IPAR=1, IPRINT=-1))
    columns = levm.columns("AUXPNTL1")
    assert columns[:, 1] == pytest.approx(np.log10(OMEGA))
    assert (columns[:, 4:6] ** 2).sum() == pytest.approx(8.192e-3, rel=1e-3)


def test_both_kinds_of_linotcon(levm):
    levm(levm_file(IRE=-10, ATEMP=-2, LEVELS="ZYRR", CELCAP=1e-12))
    assert levm.columns("LINOTCON")[0, 1] == pytest.approx((0.0885418782 / (2.9e6 - 5.1e4j)).real)
    levm(levm_file({17: 5, 18: 200, 32: 1}, {17: 1}, [[200, 2, 0], [400, 0.7, 0]], FUN="G", IRE=-11, ATEMP=-3))
    assert levm.columns("LINOTCON")[0, :3] == pytest.approx([200, 5, np.log10(2)])


@pytest.mark.parametrize("irch", [0, 2])
def test_maxfev_0_simulates(levm, irch):
    empty = rows_of(OMEGA, 0 * OMEGA)
    outin = levm(levm_file(AZC_EXACT, rows=empty, MAXFEV=0, LEVELS="ZYRD", IRCH=irch, IRE=-11, NEG="N"))
    assert outin.data.values == pytest.approx(1 / azc_values(), rel=1e-11, abs=0)
    assert [outin.levm[name] for name in ("MAXFEV", "DINP", "PINP")] == [91, "Y", "D"]


def test_maxfev_1_converts_and_scales(levm):
    outin = levm(levm_file(MAXFEV=1, LEVELS="ZYRR", ROE=-4, P38=10, P39=-3))
    _, real, imag = azc_rows().T
    assert outin.data.values == pytest.approx(3 / (4 * (real + 1j * imag)), rel=1e-11, abs=0)
    assert outin.data.frequency == pytest.approx(10 * OMEGA / (2 * np.pi))
    assert (outin.settings.cell_constant, outin.blueprint) == (None, opened(levm_file()).blueprint)


def test_maxfev_2_subtracts(levm):
    digits = AZC_FREE | {29: 3, 6: 3, 7: 3, 9: 3, 10: 3}
    outin = levm(levm_file(AZC_EXACT, digits, rows_of(OMEGA, azc_values()), MAXFEV=2))
    assert outin.data.values == pytest.approx(np.full(27, 1e6), rel=1e-8)
    assert (outin.blueprint.slots, outin.levm["digits"]) == (((1, 1e6), (32, 1)), "1".ljust(40, "0"))


@pytest.mark.parametrize("letter", "KR")
@pytest.mark.parametrize("choice", [1, 2])
def test_linear_set_up_then_fit(levm, letter, choice):
    outin = levm(levm_file({32: 1, 34: choice, 35: 6, 40: 2}, {}, TWO_ARCS, FUN=letter, IRCH=3))
    slots = dict(outin.blueprint.slots)
    assert [slots[n] for n in range(2, 13, 2)] == pytest.approx(np.logspace(-5, 0, 6))
    assert (slots[38], slots[40], 34 in slots) == (1, 3, False)
    assert outin.levm["digits"].startswith(f"{choice}0" * 6 + "00")
    assert outin.fit().values["P9"] * np.log(10) == pytest.approx(100, rel=1e-4)


def test_set_up_over_a_given_range_with_many_pairs(levm):
    outin = levm(levm_file({32: 1, 34: 1, 35: 19, 36: 1e-9, 39: 1e9}, {}, TWO_ARCS, FUN="R"))
    assert (outin.levm["N"], outin.parameters["P50"].value, outin.parameters["P4"].value) == (50, 1e9, 1e-8)


@pytest.mark.parametrize(("choice", "digits"), [(3, "1111"), (4, "2121"), (5, "1010")])
def test_set_ups_that_free_and_fix(levm, choice, digits):
    outin = levm(levm_file(PAIRS | {34: choice}, {}, TWO_ARCS, FUN="R"))
    assert outin.levm["digits"][:4] == digits
    assert [outin.parameters[name].value for name in ("P1", "P3")] == [50, 100]


@pytest.mark.parametrize(("choice", "before", "after"), [(6, 2, 1), (6, 4, 1), (6, -2, -1), (7, 0, 2), (7, -1, -2)])
def test_set_ups_that_keep_the_model(levm, choice, before, after):
    text = levm_file(PAIRS | {34: choice, 40: before}, {1: 1, 2: 1}, TWO_ARCS, FUN="K")
    outin = levm(text)
    assert (dict(outin.blueprint.slots)[40], outin.levm["digits"][:4]) == (after, "1100")
    assert outin.simulate().values == pytest.approx(opened(text).simulate().values, rel=1e-7, abs=0)


def test_distribution_files(levm):
    noisy = TWO_ARCS * (1 + 0.01 * np.random.default_rng(0).normal(size=TWO_ARCS.shape) * [0, 1, 1])
    slots = {1: 90, 2: 0.1, 3: 60, 4: 1e-4, 32: 1, 40: 2}
    result = levm(levm_file(slots, dict.fromkeys(range(1, 5), 1), noisy, FUN="K", IRE=-10)).fit()
    relative = {name: each.relative_sd for name, each in result.parameters.items()}
    tau, log_tau, g, _, of_g, of_tau = levm.columns("OUTDRT").T
    assert (*tau, *10**log_tau, *g) == pytest.approx([1e-4, 0.1, 1e-4, 0.1, 1 / 3, 2 / 3], rel=0.02)
    assert (*of_g, *of_tau) == pytest.approx([relative[name] for name in ("P3", "P1", "P4", "P2")], rel=1e-4)
    pairs = levm.columns("OUTPARM", max_rows=2)
    assert pairs[:, 0].tolist() == [3, 1]
    assert pairs[:, 5] * pairs[:, 6] == pytest.approx(tau)
    assert levm.columns("OUTPARM", skiprows=2) == pytest.approx([1, 150, 2e-6], rel=0.02)


def test_never_writes_over_its_input(tmp_path):
    for name in ("OUTIN", "LINOTR"):
        folder = tmp_path / name.lower()
        folder.mkdir()
        (folder / name).write_bytes(levm_file(IRE=-11).encode())
        for arguments in (["levm", folder / name, "-o"], ["fit", folder / name, "--levm-outputs"]):
            status, _, err = run(*arguments, folder)
            assert (status, "input file" in err) == (2, True)
        assert [path.read_bytes() for path in folder.iterdir()] == [levm_file(IRE=-11).encode()]


def test_json_and_the_default_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "azc").write_text(levm_file())
    answer = json.loads(run("levm", "azc", "--json")[1])
    assert (answer["task"], answer["files"], answer["fits"][0]["dof"]) == ("fit", ["azc.out/OUTIN"], 49)
