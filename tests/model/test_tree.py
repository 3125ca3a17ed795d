import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from immit import ImmitError
from immit.model.blueprint import Blueprint
from immit.model.tree import Model
from immit.plugin import element, exponent, ohms, parallel, part, series

S = 1j * np.geomspace(1e-2, 1e6, 9)


@element("Mix", inputs={"a": "Z", "b": "Z"}, share=exponent(0.5))
def mix(s, a, b, share):
    return a**share * b ** (1 - share)


def assert_jacobian(model, values):
    values = np.array(values, float)
    z, jacobian = model.differentiate(S, list(values), 1.0, frozenset(range(len(values))))
    for row, step in zip(jacobian, np.diag(1e-6 * values), strict=True):
        change = (model.evaluate(S, list(values + step)) - model.evaluate(S, list(values - step))) / 2
        assert np.abs((row * step.sum() - change) / z).max() < 1e-12


def test_value_of_a_randles_circuit():
    z = Blueprint.parse("R0-p(R1-W1,C1)").build().evaluate(S, [10.0, 100.0, 30.0, 1e-5])
    assert z == pytest.approx(10 + 1 / (1 / (100 + 30 * (1 - 1j) / np.sqrt(S.imag)) + S * 1e-5))


TREES = st.recursive(
    st.sampled_from(["R", "C", "L", "CPE", "Wo", "Zarc", "T"]),
    lambda inner: st.tuples(st.sampled_from(["{}-{}", "p({},{})"]), inner, inner).map(lambda t: t[0].format(*t[1:])),
    max_leaves=8,
)


@given(TREES, st.randoms())
def test_the_jacobian_of_any_tree(text, random):
    model = Blueprint.parse(text, "immit").build()
    assert_jacobian(model, [each.quantity.default * random.uniform(0.3, 1) for each in model.declared.values()])


def test_the_jacobian_through_expressions_shared_names_and_inputs():
    arc = part("Zarc", "Z1", R="a", tau="a*b", phi=0.7)
    model = Model(series(part("R", "R1", R="a"), part(mix, "M1", arc, parallel(part("R", "R2"), part("C", "C2")))))
    assert model.names == ("a", "M1", "b", "R2", "C2")
    assert_jacobian(model, [50, 0.3, 1e-4, 20, 1e-6])


def test_shorts_and_opens_are_exact():
    model = Blueprint.parse("R0-p(R1,C1)").build()
    assert model.evaluate(S, list(np.array([5, 0, 1e-6]))) == pytest.approx(np.full(9, 5))
    assert model.evaluate(S, list(np.array([5.0, 7, 0]))) == pytest.approx(np.full(9, 12))
    assert not np.isfinite(Blueprint.parse("R0-C1").build().evaluate(S, list(np.array([5.0, 0])))).any()


@pytest.mark.parametrize(
    ("function", "cause"), [(lambda s, R: {}[R], "Bad1 could not"), (lambda s, R: s[:2], "each point")]
)
def test_a_broken_element_is_a_message(function, cause):
    with pytest.raises(ImmitError, match=cause):
        Model(part(element("Bad", R=ohms())(function), "Bad1")).evaluate(S, [1.0])


@pytest.mark.parametrize(
    ("text", "values", "row", "power"),
    [("Wo1", [1, 1e30], 1, -0.5), ("Ws1", [1, 1e30], 1, -0.5), ("TLMQ1", [1e30, 1, 1], 0, 0.5)],
)
def test_slopes_stay_exact_where_finite_diffusion_has_become_infinite(text, values, row, power):
    z, jacobian = Blueprint.parse(text).build().differentiate(S, np.array(values, float), 1.0, frozenset({row}))
    assert jacobian[row] * values[row] / z == pytest.approx(np.full(len(S), power), rel=1e-12)
