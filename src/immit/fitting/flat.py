"""The tree laid flat for one fit, so that its value and Jacobian take a few calls to NumPy, however many parts it has.

On a few dozen points a call costs more than its arithmetic. Most parts of most circuits are powers of s, that is
exp(a + b·ln s) with a and b linear in the fit's variables. They are computed all at once, and the slope of each is its
own value, or that times ln s. Any other part is asked as the tree would ask it. All groups at one depth are then summed
by one product of matrices. One row of variables serves a fit, and many rows a search.
"""

import math
from typing import NamedTuple

import numpy as np

from immit.data.arrays import Complex, Indices, Real
from immit.fitting.variables import Variables
from immit.model.layout import Layout, layout_of
from immit.model.tree import Model


class Axis(NamedTuple):
    """What depends on the frequencies alone. Its arrays end in (point,), or in (row, point) for rows of variables."""

    s: Complex
    log_s: Complex
    # ln ω over π/2, which a law's phase turns into b·ln ω.
    per_phase: Real
    # For each node, ω^b if it is a law with a fixed exponent, and otherwise 1.
    powers: Complex

    def rows(self, rows: Indices) -> "Axis":
        return Axis(self.s[rows], self.log_s[rows], self.per_phase[rows], self.powers.take(rows, 1))


class Flat:
    """A model bound to a fit's variables. Call it for the impedance and its slopes by them."""

    @classmethod
    def of(cls, model: Model, variables: Variables, cell: float) -> "Flat | None":
        """None for a model that the tree has to compute, such as one with ties."""
        if variables.dependent or not variables.free:
            return None
        kinds = tuple(zip(variables.free, variables.logarithmic.tolist(), strict=True))
        not_positive = tuple(name for name, of in variables.parameters.items() if of.value <= 0 and not of.free)
        layout = layout_of(model, kinds, not_positive)
        return cls(layout, variables, cell) if layout else None

    def __init__(self, layout: Layout, variables: Variables, cell: float) -> None:
        self._layout, self._variables, self._cell = layout, variables, cell
        self.is_all_laws = not layout.others
        self._values = list(variables.values)
        # The variables of the parts that are no laws, each with its parameter's place.
        self._wanted = frozenset(place for _, _, places in layout.others for place in places)
        self._asked = [(slot, place) for slot, place in enumerate(variables.places.tolist()) if place in self._wanted]
        # From the variables to each node's logarithm at 1 rad/s, which is a + i·b·π/2 for a law and 0 for the rest.
        self._matrix = (layout.by_variable * variables.scale[:, None]).view(float)
        self._offset = layout.constant.copy()
        for node, name, is_size, factor in layout.by_fixed:
            value = variables.parameters[name].value
            self._offset[node] += factor * (math.log(value) if is_size else value)
        self._gain_by_variable = layout.gain_by_variable * variables.scale[:, None]

    def on(self, s: Complex) -> Axis:
        """For these values of iω."""
        log_s = np.log(s)
        per_phase = log_s.real * (2 / math.pi)
        return Axis(s, log_s, per_phase, np.exp(np.multiply.outer(self._offset.imag, per_phase)).astype(complex))

    def __call__(self, axis: Axis, u: Real) -> tuple[Complex, Complex] | None:
        """The impedance, shaped ([row,] point), and its slopes, shaped (variable, [row,] point).

        It is None where a part that is no law gives no number: the tree knows what to make of a short, an open
        circuit or a faulty element.
        """
        layout = self._layout
        logarithms = (u.dot(self._matrix).view(complex) + self._offset).T[..., None]
        nodes = np.multiply(np.exp(logarithms), axis.powers, order="C")
        if layout.exponents:
            powers = np.multiply(logarithms[layout.shaped].imag, axis.per_phase, order="C")
            shaped = nodes[layout.shaped]
            shaped *= np.exp(powers, powers)
        if layout.others and not self._ask_others(axis.s, u, nodes):
            return None
        shape = nodes.shape[1:]
        rows = nodes if u.ndim == 1 else nodes.reshape(len(nodes), -1)
        parts = rows.view(float)
        for groups, terms in layout.sums:
            np.reciprocal(terms.dot(parts).view(complex), rows[groups])
        z = layout.root_terms.dot(parts)
        if layout.others and not z.dot(z) < np.inf:
            return None
        # But for its sign, the slope of the whole by a term of each group's sum.
        gains = np.square(rows[layout.groups])
        for groups, parents in layout.nested:
            gains[groups] *= gains[parents]
        jacobian = self._gain_by_variable.dot(gains.view(float)).view(complex)
        jacobian *= rows.take(layout.node_by_variable, 0)
        if u.ndim > 1:
            z, jacobian = z.reshape(len(u), -1), jacobian.reshape(-1, *shape)
        for slot in layout.exponents:
            row = jacobian[slot]
            row *= axis.log_s
        return z.view(complex), jacobian

    def _ask_others(self, s: Complex, u: Real, nodes: Complex) -> bool:
        """Fill in the parts that are no laws, and their slopes by their own values. False if one has a wrong shape."""
        own, values = self._variables.own(u)[0], self._values.copy()
        for slot, place in self._asked:
            values[place] = own[slot] if u.ndim == 1 else own[:, slot, None]
        try:
            for leaf, node, slope_nodes in self._layout.others:
                nodes[node], columns = leaf.run(s, values, self._cell, self._wanted)
                for place, column in columns:
                    # The node holds the value where the variable is its logarithm, and otherwise 1.
                    slope = nodes[slope_nodes[place]]
                    slope *= column
        except (TypeError, ValueError):
            return False
        return True
