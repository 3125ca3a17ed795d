"""The flat layout gives the impedance that plain arithmetic does, and the slopes that differences do."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import immit
from immit.fitting.objective import Objective

FREQUENCY = np.geomspace(1e3, 1e-2, 9)
S = 2j * np.pi * FREQUENCY
FORMULAS = {
    "R": lambda r: r + 0 * S,
    "C": lambda c: 1 / (S * c),
    "L": lambda inductance: S * inductance,
    "CPE": lambda q, n: 1 / (q * S**n),
    "W": lambda sigma: sigma * (1 - 1j) / np.sqrt(S.imag),
    "Wo": lambda r, tau: r / np.sqrt(S * tau) / np.tanh(np.sqrt(S * tau)),
}
TREES = st.recursive(
    st.sampled_from(list(FORMULAS)),
    lambda inner: st.tuples(st.sampled_from("sp"), st.lists(inner, min_size=2, max_size=3)),
    max_leaves=9,
)


def written(tree, numbers):
    if isinstance(tree, str):
        return f"{tree}{next(numbers)}"
    parts = [written(child, numbers) for child in tree[1]]
    return "-".join(parts) if tree[0] == "s" else f"p({','.join(parts)})"


def impedance(tree, values):
    if isinstance(tree, str):
        return FORMULAS[tree](*(next(values) for _ in range(FORMULAS[tree].__code__.co_argcount)))
    parts = np.array([impedance(child, values) for child in tree[1]])
    return parts.sum(axis=0) if tree[0] == "s" else 1 / (1 / parts).sum(axis=0)


@given(TREES, st.integers(0, 1000))
def test_any_circuit_with_any_values_fixed(inner, seed):
    # With so many resistors, the layout is always worth its while.
    tree, rng = ("s", [inner, *["R"] * 10]), np.random.default_rng(seed)
    project = immit.project(immit.Spectrum(FREQUENCY, np.ones(9)), written(tree, iter(range(99))))
    for name in project.model.names:
        free = name == project.model.names[-1] or bool(rng.random() < 0.7)
        project = project.with_parameter(name, value=rng.uniform(0.3, 0.9), free=free)
    objective = Objective(project)
    flat, variables = objective.flat, objective.variables

    def expected(u):
        return impedance(tree, iter(variables.expand(u)[0]))

    rows = variables.start() + rng.uniform(-0.1, 0.1, (3, len(variables.free)))
    many = flat(flat.on(S[None]), rows)
    for row, u in enumerate(rows):
        slopes = [(expected(u + step) - expected(u - step)) / 2e-6 for step in 1e-6 * np.eye(len(u))]
        for z, jacobian in (flat(flat.on(S), u), (many[0][row], many[1][:, row])):
            assert z == pytest.approx(expected(u), rel=1e-11)
            assert jacobian == pytest.approx(np.array(slopes), rel=1e-5, abs=1e-8 * np.abs(z).max())


def test_a_tie_is_left_to_the_tree():
    project = immit.project(immit.Spectrum(FREQUENCY, np.ones(9)), "R0-p(R1,C1)", [1, 2, 3])
    objective = Objective(project.with_parameter("R0", tie="2*R1"))
    assert objective.flat is None
    residuals = objective(objective.variables.start())[0].view(complex)
    assert residuals == pytest.approx(4 + 2 / (1 + 6 * S) - 1)
