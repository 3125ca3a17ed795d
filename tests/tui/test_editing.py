import pytest

from immit.data.errors import ImmitError
from immit.model import editing
from immit.model.blueprint import Blueprint


def tree(text):
    return Blueprint.parse(text).build().root


@pytest.mark.parametrize(
    ("edit", "circuit", "arguments", "expected"),
    [
        (editing.add_in_series, "R0-p(R1,C1)", ("R1", "W"), "R0-p(R1-W1,C1)"),
        (editing.add_in_series, "R0-p(R1,C1)", ("R0", "p(R,CPE)"), "R0-p(R2,CPE2)-p(R1,C1)"),
        (editing.add_in_parallel, "R0-p(R1,C1)", ("C1", "R-L"), "R0-p(R1,C1,R2-L2)"),
        (editing.add_in_parallel, "R0", ("R0", "C_dl"), "p(R0,C_dl)"),
        (editing.append, "R0-p(R1,C1)", ("p(R1,C1)",), "R0-p(R1,C1)-p(R2,C2)"),
        (editing.append, "R0-p(R1,C1)", ("(RQ)",), "R0-p(R1,C1)-p(R2,CPE2)"),
        (editing.append, "R1", ("R-R2-R",), "R1-R3-R2-R4"),
        (editing.replace_part, "R0-p(R3,C3)", ("C3", "CPE"), "R0-p(R3,CPE3)"),
        (editing.replace_part, "R0-R1", ("R1", "p(R,C)"), "R0-p(R1,C1)"),
        (editing.remove_part, "R0-p(R1,C1)-W1", ("C1",), "R0-R1-W1"),
        (editing.remove_part, "s(R1,p(R1,E2))", ("R1",), "p(R2,CPE1)"),
    ],
)
def test_the_other_elements_keep_their_labels(edit, circuit, arguments, expected):
    assert edit(tree(circuit), *arguments) == expected


@pytest.mark.parametrize(
    ("edit", "arguments", "words"),
    [
        (editing.remove_part, ("R0",), "only element"),
        (editing.remove_part, ("R9",), "no element 'R9'"),
        (editing.replace_part, ("R0", "Nope1"), "no element 'Nope'"),
        (editing.append, ("",), "empty"),
    ],
)
def test_an_impossible_edit_says_why(edit, arguments, words):
    with pytest.raises(ImmitError, match=words):
        edit(tree("R0"), *arguments)
