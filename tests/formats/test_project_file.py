"""Saving and opening projects: nothing is lost, and a person can edit the file."""

import codecs
import dataclasses
import tomllib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from support import shared

from immit.data.errors import ImmitError
from immit.data.levels import FORMS, LEVELS
from immit.data.source import Source
from immit.data.spectrum import AXES, Errors, Spectrum
from immit.fitting.project import Project
from immit.fitting.result import Rival
from immit.io.loading import dumps, kind_of, load, loads, open_projects, save
from immit.io.reading import read
from immit.model.blueprint import Blueprint
from immit.plugin.registry import registry

TABLE = "f (Hz),Z' (Ω),Z'' (Ω)\n1,110,-1\n100,80,-40\n10000,11,-3\n"
MINIMAL = '[model]\ncircuit = "R0-p(R1,CPE1)"\n[data]\nfile = "cell.csv"\n'


def bits(value):
    """Anything as plain values that are equal only if every field is, to the last bit."""
    if dataclasses.is_dataclass(value):
        # What is worked out on first use is compared by its value.
        names = [{"realistic": "uncertainty"}.get(each.name, each.name) for each in dataclasses.fields(value)]
        return {name: bits(getattr(value, name)) for name in names if name not in ("spread", "project")}
    if isinstance(value, Mapping):
        return [(key, bits(item)) for key, item in value.items()]
    if isinstance(value, np.ndarray):
        return value.shape, value.dtype.kind, repr(value.tolist())
    if isinstance(value, list | tuple):
        return [bits(item) for item in value]
    return float(value).hex() if isinstance(value, float) else value


def again(project):
    (loaded,) = loads(dumps(project))
    return loaded


def assert_same(loaded, project):
    assert bits(replace(loaded, blueprint=project.blueprint)) == bits(project)
    assert (loaded.model.root, loaded.fingerprint) == (project.model.root, project.fingerprint)


numbers = st.floats(allow_nan=False, allow_infinity=False)
positive = st.floats(5e-324, 1e300)
texts = st.text(max_size=12)


@st.composite
def spectra(draw):
    count, axis = draw(st.integers(1, 5)), draw(st.sampled_from(list(AXES)))
    values = draw(arrays(float, (count, 2), elements=numbers))
    if axis != "frequency":
        values[:, 1] = 0
    sigma = arrays(float, (count, 2), elements=positive)
    return Spectrum(
        draw(
            arrays(
                float, count, elements=positive.filter(lambda hertz: hertz < 1e300) if axis == "frequency" else numbers
            )
        ),
        values.view(complex)[:, 0],
        draw(st.sampled_from(LEVELS)),
        draw(texts),
        axis=axis,
        cell_capacitance=draw(st.none() | positive.map(np.float64)),
        errors=draw(st.none() | st.builds(Errors, sigma, st.sampled_from(LEVELS), st.sampled_from(FORMS))),
        metadata=draw(st.dictionaries(texts.map("note {}".format), texts | numbers, max_size=3)),
        notes=draw(st.lists(texts, max_size=2)),
        source=draw(texts),
    )


@given(spectra(), numbers, positive, st.booleans(), st.floats(-1e300, 1e300), texts)
def test_any_project_comes_back_bit_for_bit(data, value, upper, free, fmin, text):
    project = Project(data, Blueprint.parse("R0-p(R1,CPE1)"), levm={text: [text, 1, value]}, notes=(text,))
    project = project.with_start([1, 2, 3, 0.5]).with_parameter("R0", value=value, free=free, lower=-upper, upper=upper)
    project = project.with_parameter("xi", free=free)
    project = project.with_parameter("R1", tie="2 * R0").with_settings(fmin=fmin).with_mask([len(data) - 1])
    assert_same(again(project), project)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"parts": "imaginary"},
        {"level": "E", "area": 0.5, "thickness": 0.1},
        {"form": "polar", "function_weighting": True, "robust": 1.345, "corners": (0.1, 1, 1e3, 1e4)},
    ],
)
def test_a_result_comes_back_whole_and_current(arc, settings):
    project = arc.with_settings(**settings)
    result = replace(project.fit(), rivals=(Rival(0.1 + 0.2, {"R0": 1 / 3, "CPE1.n": 0.5}),))
    project = project.with_result(result)
    loaded = again(project)
    assert_same(loaded, project)
    assert loaded.current_result is loaded.result


def test_a_result_without_errors_comes_back(arc):
    project = arc.with_circuit("R0-R2-p(R1,CPE1)").with_start({"R2": 1})
    project = project.with_result(project.fit())
    assert project.result.sd["R2"] is None
    assert_same(again(project), project)


def test_an_outdated_result_is_kept_as_it_was(fitted):
    loaded = again(fitted.with_circuit("R0-C1").with_settings(level="Y"))
    assert loaded.current_result is None
    assert bits(loaded.result) == bits(fitted.result)


@pytest.mark.parametrize(
    ("old", "new", "current"),
    [
        ("value = 12.0", "value = 15", True),
        ('name = "cell"', 'name = "other"', True),
        ("value = 12.0, free = true", "value = 12.0, free = false", False),
        ("dof = 32", "dof = 31", False),
        ("R0 = { value = 10.", "R0 = { value = 11.", False),
        ("upper = 1.0", "upper = 0.9", False),
        ('weighting = "modulus"', 'weighting = "unit"', False),
        ("masked = [3]", "masked = [4]", False),
        ('level = "Z"', 'level = "Y"', False),
        ("[100000.0,", "[100001.0,", False),
        ('"R0-p(R1,CPE1)"\nnotation', '"p(R0-R1,CPE1)"\nnotation', False),
    ],
)
def test_an_edit_outdates_the_result_if_it_changes_the_fit(fitted, old, new, current):
    text = dumps(fitted)
    assert old in text
    assert (loads(text.replace(old, new))[0].current_result is not None) == current


def test_the_layout_is_for_people(arc):
    lines = dumps(arc).splitlines()
    assert lines[0] == "immit_format = 2"
    assert "R0 = { value = 12.0, free = true, lower = 0.0, upper = inf }  # Ω" in lines
    assert [line for line in lines if line.startswith("[")] == ["[model]", "[settings]", "[parameters]", "[data]"]
    assert sum(line.startswith("  [") for line in lines) == len(arc.data)


def test_a_missing_value_is_still_to_be_found(arc):
    loaded = again(arc.without_start().with_start({"R1": 50}))
    assert [name for name, each in loaded.parameters.items() if not each.given] == ["R0", "CPE1.Q", "CPE1.n"]


def test_a_notation_is_kept_and_so_is_a_doubt_about_it(arc):
    assert again(arc.with_circuit("p(R1,G2)", "zfit")).model.root == arc.with_circuit("p(R1,G2)", "zfit").model.root
    assert "Gerischer" in again(arc.with_circuit("p(R1,G2)")).model.notes[0]


@pytest.mark.parametrize("name", list(registry().circuits))
def test_every_named_circuit_comes_back(arc, name):
    project = arc.with_circuit(f"@{name}")
    assert_same(again(project), project)
    changed = project.with_values({key: 0.9 * each.value for key, each in project.parameters.items() if each.free})
    assert_same(again(changed), changed)


def test_a_slot_stands_apart_from_its_parameter_only_to_keep_the_tree(arc):
    project = Project(arc.data, Blueprint("A", "slots").with_slots({1: 10, 6: 100, 7: 1e-3, 9: 0.8, 10: 2}))
    project = project.with_values({"P1": 11, "P6": 90, "P7": 2e-3, "P9": 0.7})
    assert tomllib.loads(dumps(project))["model"]["slots"] == {"P10": 2}
    project = project.with_values({"P1": 0})
    assert tomllib.loads(dumps(project))["model"]["slots"] == {"P1": 10, "P10": 2}
    assert_same(again(project), project)


def test_a_named_circuit_can_be_written_by_hand(arc):
    data = "[data]\npoints = [[1, 2, -3]]"
    (project,) = loads(f'[model]\ncircuit = "@A"\nslots = {{ P1 = 5, P32 = 0.5 }}\n[parameters]\nP29 = 1e-9\n{data}')
    assert {name: each.value for name, each in project.parameters.items()} == {
        "P1": 5,
        "P29": 1e-9,
        "P31": 0,
        "P32": 0.5,
    }
    assert not project.needs_start
    assert loads(f'model.circuit = "@A"\n{data}')[0].model.root == arc.with_circuit("@A").model.root


def test_real_levm_files_come_back():
    folder = shared("levm-files")
    projects = []
    for path in sorted(folder.iterdir()):
        source = Source.open(path)
        if kind_of(source) == "levm":
            try:
                projects.append(load(path))
            except ImmitError as error:
                assert "plugin" in error.cause, error
    assert len(projects) > 10
    for loaded, project in zip(loads(dumps(projects)), projects, strict=True):
        assert_same(loaded, project)


def test_several_projects_share_a_file(fitted, tmp_path):
    other = fitted.with_data(fitted.data.replace(name="a\nb")).with_circuit("R(RC)").with_start([1, 2, 3])
    save([fitted, other], tmp_path / "both.toml")
    for loaded, project in zip(open_projects(tmp_path / "both.toml"), [fitted, other], strict=True):
        assert_same(loaded, project)
    with pytest.raises(ImmitError, match=r"2 projects\nimmit.open_projects"):
        load(tmp_path / "both.toml")


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace(" = ", "\xa0= ").encode(),
        lambda text: f"\n\n# mine\n{text.rstrip()}".encode(),
    ],
)
def test_any_encoding_line_end_and_name_will_do(fitted, tmp_path, encode):
    (tmp_path / "cell.txt").write_bytes(encode(dumps(fitted)))
    assert_same(load(tmp_path / "cell.txt"), fitted)


def test_a_minimal_project_finds_its_data_beside_it(tmp_path):
    (tmp_path / "cell.csv").write_text(TABLE, encoding="utf-8")
    (tmp_path / "p.toml").write_text(
        MINIMAL + 'sign = "minus"\nmasked = [1]\n[parameters]\nR0 = 5\nCPE1.n.value = 0.7\nCPE1.n.free = false'
    )
    project = load(tmp_path / "p.toml")
    assert project.data.values.tolist() == [110 + 1j, 80 + 40j, 11 + 3j]
    assert (project.masked, project.needs_start, project.parameters["R0"].value) == ({0}, True, 5)
    assert (project.parameters["CPE1.n"].value, project.parameters["CPE1.n"].free) == (0.7, False)
    assert "file" not in tomllib.loads(dumps(project))["data"]


def test_a_data_file_of_several_spectra_needs_a_choice(tmp_path):
    (tmp_path / "cell.csv").write_text(f"{TABLE}\n{TABLE.replace('110', '220')}", encoding="utf-8")
    name = str(tmp_path / "p.toml")
    with pytest.raises(ImmitError, match="line 4: the data file holds 2 spectra"):
        loads(MINIMAL, name)
    for choice in ("2", '"cell #2"'):
        assert loads(f"{MINIMAL}spectrum = {choice}", name)[0].data.values[0] == 220 - 1j


@pytest.mark.parametrize(
    ("file", "cause"), [("p.toml", "a project itself"), ("gone.csv", "no such file"), (".", "this is a folder")]
)
def test_a_bad_data_file_is_named(tmp_path, file, cause):
    (tmp_path / "p.toml").write_text(MINIMAL.replace("cell.csv", file))
    with pytest.raises(ImmitError, match=f"p.toml, line 4: the data file {file}: .*{cause}"):
        load(tmp_path / "p.toml")


def test_data_need_a_circuit_and_a_circuit_replaces_a_projects_own(fitted, tmp_path):
    data, saved = tmp_path / "cell.toml", tmp_path / "saved.csv"
    data.write_text(TABLE, encoding="utf-8")
    save(fitted, saved)
    assert [kind_of(Source.open(path)) for path in (data, saved)] == ["data", "project"]
    with pytest.raises(ImmitError, match="--circuit"):
        load(data)
    assert open_projects(data, default_circuit="R0")[0].circuit == "R0"
    assert open_projects(data, "C0", default_circuit="R0", frequency_unit="kHz")[0].data.frequency[0] == 1000
    assert open_projects(saved, default_circuit="R0")[0].current_result
    (changed,) = open_projects(saved, "R0-p(R1,C1)")
    assert (changed.current_result, changed.parameters["R1"].value) == (None, 90)
    with pytest.raises(ImmitError, match="sign cannot be given"):
        open_projects(saved, sign="minus")


def test_a_project_is_never_saved_over_its_data(tmp_path):
    data = tmp_path / "cell.csv"
    data.write_text(f'My cell\ncircuit = "R0"\n{TABLE}', encoding="utf-8")
    with pytest.raises(ImmitError, match="input file"):
        save(open_projects(data, "R0"), data)


def test_read_takes_a_project_whose_plugin_is_absent(arc, tmp_path):
    (tmp_path / "p.toml").write_text(dumps(arc).replace("CPE1", "Mine1"), encoding="utf-8")
    assert bits(read(tmp_path / "p.toml")) == bits([arc.data])


PLUGIN = '''
from immit.plugin import element, ohms

@element("Twice", R=ohms())
def twice(s, R):
    """Two resistors."""
    return 2 * R + 0 * s
'''


def test_a_project_names_its_plugin_and_never_loads_it(arc, tmp_path, fresh_registry):
    for name in ("mine.py", "other.py"):
        (tmp_path / name).write_text(PLUGIN)
    fresh_registry.load_file(tmp_path / "mine.py")
    project = arc.with_circuit("Twice0-p(R1,CPE1)").with_start({"Twice0": 5})
    save(project.with_result(project.fit()), tmp_path / "p.toml")
    assert load(tmp_path / "p.toml").current_result

    registry.cache_clear()
    with pytest.raises(ImmitError, match=r"needs the plugin mine.py\n.*--plugin"):
        load(tmp_path / "p.toml")
    assert not registry().files

    registry().load_file(tmp_path / "other.py")
    loaded = load(tmp_path / "p.toml")
    assert loaded.current_result is None
    assert "mine.py" in loaded.notes[0]
