import numpy as np
import pytest

import immit

PELLET = "SIGMA-EPSILON\n# a pellet\narea 0.5\nthickness 0.1\n1e2 4e-9 410\n1e4 9e-8 395  # noisy\n"


@pytest.mark.parametrize("form", ["rectangular", "polar", "polar-degrees", "log-polar"])
def test_the_weighting_describes_gain_and_phase_errors(form):
    frequency = np.geomspace(1, 1e5, 1500)
    gain, phase = np.random.default_rng(0).normal(size=(2, len(frequency))) * [[0.004], [0.001]]
    data = immit.Spectrum(frequency, 100 / (1 + 2e-3j * np.pi * frequency) * np.exp(gain + 1j * phase))
    start = {"K1.R": 90, "K1.tau": 2e-3, "gain": 0.004, "phase": 0.001}
    result = immit.fit(data, "K1", start, weighting="gain-phase", form=form)
    assert result.S / result.dof == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_the_importer_gives_the_permittivity_back(tmp_path, encoding, end):
    (tmp_path / "pellet.txt").write_bytes(PELLET.replace("\n", end).encode(encoding))
    (spectrum,) = immit.read(tmp_path / "pellet.txt")
    assert spectrum.values.real == pytest.approx([2e-8, 4.5e-7], rel=1e-12, abs=0)
    assert spectrum.to("E").values.real == pytest.approx([410, 395])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4e-9 410", "4e-9", "line 5: cannot read"),
        ("395", "nan", "line 6: cannot read"),
        ("area 0.5", "area 50 mm2", "line 3: cannot read"),
        ("area 0.5", "area 0.5\narea 0.6", "line 4: cannot read"),
        ("thickness 0.1", "thickness 0", "line 4: 0 is not above zero"),
        ("thickness 0.1\n", "", "thickness is not given"),
        ("1e", "#", "no data"),
    ],
)
def test_a_damaged_file_gets_its_line(tmp_path, old, new, message):
    (tmp_path / "pellet.txt").write_text(PELLET.replace(old, new))
    with pytest.raises(immit.ImmitError, match=f"pellet.txt.*{message}"):
        immit.read(tmp_path / "pellet.txt")
