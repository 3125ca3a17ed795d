"""What must hold for every built-in element, with every option, over each parameter's range."""

from functools import cache

import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

from immit.builtin.circuits.relaxations import cubic, cubic_corrected, neighbours, relaxations
from immit.builtin.elements import ELEMENTS
from immit.model.blueprint import Blueprint
from immit.model.notation import element_of
from immit.model.tree import Model
from immit.plugin import part

CELL = 1e-12
ORDINARY = {
    "frequency": 1j * np.geomspace(1.3e-4, 1.7e9, 9),
    "time": np.geomspace(1.3e-9, 17, 9),
    "x": np.geomspace(1.3e-3, 170, 9),
    "temperature": np.linspace(150, 1500, 9),
}
EXTREME = {
    "frequency": 1j * np.geomspace(1e-30, 1e30, 9),
    "time": np.append(np.geomspace(1e-30, 1e30, 9), 0),
    "x": np.append(np.geomspace(1e-30, 1e30, 9), 0),
    "temperature": np.array([100, 1e3, 1e6]),
}
every_element = pytest.mark.parametrize("element", ELEMENTS, ids=lambda element: element.name)


@cache
def values_of(quantity, decades, margin):
    """The whole of a finite range, less a margin. Otherwise, some decades about the default."""
    lower, upper, size = quantity.lower, quantity.upper, abs(quantity.default) or 1.0
    if np.isfinite(upper - lower):
        return st.floats(max(lower + 0.02, lower + margin), upper - margin).filter(lambda value: abs(value) > 0.01)
    if quantity.unit == "eV":
        return st.floats(0.01, 3)
    if not (quantity.ohm or quantity.second) and lower < 0:
        # A signed exponent or a cutoff.
        return st.floats(max(lower, -3 * size), min(upper, 3 * size)).filter(lambda value: abs(value) > 0.01)
    reach = decades if quantity.ohm or quantity.second else decades / 3
    return st.floats(-reach, reach).map(lambda power: lower + size * 10**power if lower >= 0 else size * 10**power)


def draw_model(data, element, decades, margin):
    options = {key: data.draw(st.sampled_from(choices), key) for key, choices in element.options.items()}
    inputs = [part("Zarc", f"Zarc{number}") for number in range(len(element.inputs))]
    model = Model(part(element, "X", *inputs, **options))
    values = [data.draw(values_of(model.declared[name].quantity, decades, margin), name) for name in model.names]
    # Where two cutoffs cross, the range turns over and has no derivative.
    cutoffs = [value for name, value in zip(model.names, values, strict=True) if name in ("X.low", "X.high")]
    assume(len(cutoffs) < 2 or abs(cutoffs[0] - cutoffs[1]) > 0.1)
    return model, np.array(values)


def assert_slopes(model, x, values, tolerance=2e-6):
    z, jacobian = model.differentiate(x, values, CELL, frozenset(range(len(values))))
    for place, name in enumerate(model.names):
        step = np.eye(len(values))[place] * values[place] * 2e-5
        near, far = (
            model.evaluate(x, values + k * step, CELL) - model.evaluate(x, values - k * step, CELL) for k in (1, 2)
        )
        expected, found = (8 * near - far) / 12 / 2e-5, jacobian[place] * values[place]
        # A difference is too coarse a judge far down a transient's tail.
        floor = 1e-12 * np.abs(z).max() + 1e-200 if model.axis != "frequency" else 0
        assert np.all(np.abs(found - expected) <= tolerance * (np.abs(expected) + np.abs(z) + floor)), name


@every_element
@settings(max_examples=8, phases=[Phase.generate])
@given(st.data())
def test_derivatives_agree_with_finite_differences(element, data):
    model, values = draw_model(data, element, decades=6, margin=1e-3)
    # Without derivatives of its own, an element must be smooth enough for the tree's differences.
    assert_slopes(model, ORDINARY[model.axis], values, 2e-6 if element.gradient else 1e-3)


@every_element
@settings(max_examples=8, phases=[Phase.generate])
@given(st.data())
def test_values_and_derivatives_are_finite_at_extreme_arguments(element, data):
    model, values = draw_model(data, element, decades=15, margin=0)
    z, jacobian = model.differentiate(EXTREME[model.axis], values, CELL, frozenset(range(len(values))))
    assert np.isfinite(z).all()
    assert np.isfinite(jacobian).all()


@pytest.mark.parametrize("axis", ["frequency", "time"])
@pytest.mark.parametrize("rule", [None, neighbours, cubic, cubic_corrected])
@settings(max_examples=5)
@given(st.permutations(range(6)), st.lists(st.floats(0, 0.7), min_size=6, max_size=6))
def test_derivatives_of_a_sum_follow_its_weights(axis, rule, order, shifts):
    tau = 10.0 ** (np.add(order, shifts) - 5)
    values = np.stack([np.linspace(1, 4, 6), tau], axis=1).ravel()
    assert_slopes(Model(part(relaxations(6, rule, axis), "DRT")), ORDINARY[axis], values)


@every_element
def test_it_can_be_typed_and_has_its_help(element):
    text = f"{element.name}1" + (
        f"({','.join(f'R{n + 5}' for n in range(len(element.inputs)))})" if element.inputs else ""
    )
    model = Blueprint.parse(text).build()
    defaults = [np.float64(each.quantity.default) for each in model.declared.values()]
    assert element_of(model.root) is element
    assert np.isfinite(model.evaluate(ORDINARY[model.axis], defaults)).all()
    assert ": " in element.doc.splitlines()[0]
    assert all(option in element.doc for option in element.options)
