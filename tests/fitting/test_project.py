import pickle

import pytest
from support import synthetic

import immit
from immit.fitting.settings import SETTINGS

DATA = synthetic("R0-p(R1,C1)", [10, 100, 1e-5], noise=0.01)
PROJECT = immit.project(DATA, "R0-p(R1,C1)", [7, 50, 2e-5])


def test_an_edit_leaves_the_old_project_as_it_was():
    assert PROJECT.with_parameter("R0", value=1).parameters["R0"].value == 1
    assert PROJECT.parameters["R0"].value == 7


def test_another_circuit_keeps_the_values_that_it_can():
    changed = PROJECT.with_parameter("R0", tie="C1*1e5").with_circuit("R0-p(R1,CPE1)")
    assert [(each.given, each.tie) for each in changed.parameters.values()][:3] == [(True, ""), (True, ""), (False, "")]
    assert (changed.parameters["R0"].value, changed.parameters["R1"].value) == (pytest.approx(2), 50)


def test_a_result_is_current_until_the_problem_changes():
    fitted = PROJECT.with_fit(PROJECT.fit())
    assert fitted.with_parameter("R0", value=3).current_result is fitted.result is not None
    edits = [
        fitted.with_parameter("R0", free=False),
        fitted.with_parameter("R0", upper=99),
        fitted.with_parameter("xi", value=0.5),
        fitted.with_settings(fmax=1e3),
        fitted.with_mask([3]),
        fitted.with_circuit("R0-p(R1,CPE1)"),
    ]
    assert [edit.current_result for edit in edits] == [None] * 6


def test_slots_bring_parts_in_and_out():
    project = immit.project(DATA, "@A")
    bare = project.with_slots(dict.fromkeys(range(1, 31), 0) | {1: 10, 3: 100, 4: 1e-5})
    assert list(bare.parameters) == ["P1", "P3", "P4", "P31", "P32"]
    assert bare.with_parameter("P30", value=1e-6).parameters["P30"].unit == "H"
    assert bare.simulate().values == pytest.approx(synthetic("R0-p(R1,C1)", [10, 100, 1e-5]).values)


def test_a_project_travels_to_a_worker():
    assert pickle.loads(pickle.dumps(PROJECT)).fit().S == PROJECT.fit().S


@pytest.mark.parametrize("setting", SETTINGS.values(), ids=SETTINGS)
def test_a_setting_reads_what_it_shows(setting):
    samples = {"number": 1 / 3, "count": 2, "flag": True, "numbers": (1e-7, 2.5), "names": ("K1.R", "P3")}
    for value in (setting.default, samples.get(setting.kind) or setting.choices[-1]):
        assert setting.parse(setting.show(value)) == value
