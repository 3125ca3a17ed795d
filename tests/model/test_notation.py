import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from immit import ImmitError
from immit.model.blueprint import Blueprint
from immit.model.notation import write_circuit


def ours(text, notation=None):
    return write_circuit(Blueprint.parse(text, notation).build().root)


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("R0 - p( R1 , CPE1 ) – Wo1", "R0-p(R1,CPE1)-Wo1"),
        ("R_s-p(R_ct-W_1,C_dl)", "R_s-p(R_ct-W_1,C_dl)"),
        ("R-p(R1,C)", "R2-p(R1,C1)"),
        ("p((R1-C1),p(R2,L1))", "p(R1-C1,R2,L1)"),
        ("CPE", "CPE1"),
        ("s(R1,p(R1,E2))", "R1-p(R2,CPE1)"),
        ("p(R1,C1,E2)", "p(R1,C1,CPE1)"),
        ("p(R1,C1,R1)", "p(R1,C1,R2)"),
        ("s(L1,G2,H2)", "L1-Ds1-Do1"),
        ("R(RQ)W", "R1-p(R2,CPE1)-W1"),
        ("R(Q[RW])", "R1-p(CPE1,R2-W1)"),
        ("R(Q(R(RC)))", "R1-p(CPE1,R2-p(R3,C1))"),
        ("[LR(OT)]", "L1-R1-p(Ds1,Do1)"),
    ],
)
def test_three_notations_give_one_tree(text, same):
    assert ours(text) == same


def test_parameters_have_names_that_people_read():
    assert Blueprint.parse("R0-p(R1,CPE1)-Wo1").build().names == ("R0", "R1", "CPE1.Q", "CPE1.n", "Wo1.R", "Wo1.tau")


def test_a_doubt_is_named_until_the_notation_is_chosen():
    assert "--notation zfit" in Blueprint.parse("p(R1,G2)").build().notes[0]
    assert (ours("p(R1,G2)"), ours("p(R1,G2)", "zfit")) == ("p(R1,G2)", "p(R1,Ds1)")
    assert not Blueprint.parse("p(R1,G2)", "immit").build().notes
    assert not Blueprint.parse("R0-G2").build().notes


@pytest.mark.parametrize(
    ("text", "position", "cause"),
    [
        ("", 0, "empty"),
        ("R0-p(R1,C1", 4, "never closed"),
        ("R0-p(R1,C1))", 11, "closes nothing"),
        ("R0--R1", 3, "expected an element"),
        ("R0-p(R1,Cpe1)", 8, "Did you mean CPE"),
        ("R0-p(R1-C1)", 3, "only one branch"),
        ("R0-R0", 3, "used twice"),
        ("R0 R1", 3, "expected '-'"),
        ("R0-(R1,C1)", 6, "parallel branches go in p"),
        ("R0{R=5}", 3, "no option"),
        ("s(R1,C2)", 6, "digit counts"),
        ("R(RX)", 3, "no element 'X'"),
        ("R(RQ]", 4, "expected '\\)'"),
        ("R()", 2, "expected an element"),
        ("__import__('os')", 0, "expected an element"),
        ("p(R," * 60, 202, "nested"),
    ],
)
def test_errors_point_at_the_character(text, position, cause):
    with pytest.raises(ImmitError, match=cause) as raised:
        ours(text)
    assert raised.value.position == position
    shown, caret = raised.value.hint.split("\n")[:2]
    assert shown[len(caret) - 1 :].startswith(text[position : position + 1])


PIECES = [
    "R",
    "C1",
    "CPE",
    "E2",
    "Q",
    "KWW",
    "Eps",
    "p(",
    "s(",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "kind=",
    "K1",
    ",",
    "-",
    "@",
]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=10), st.sampled_from([None, "zfit", "boukamp"]))
def test_any_text_is_a_circuit_or_a_clear_error(pieces, notation):
    with contextlib.suppress(ImmitError):
        model = Blueprint.parse("".join(pieces), notation).build()
        values = [np.float64(each.quantity.default) for each in model.declared.values()]
        assert model.evaluate(np.array([1j, 2j]) if model.axis == "frequency" else np.ones(2), values).shape == (2,)
