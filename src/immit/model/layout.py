"""A tree as tables, for a choice of variables: which nodes there are, which group sums each, and what each follows.

Each node holds what its group adds up: an impedance in series, and an admittance in parallel. The two alternate with
depth, so every group but the root holds the reciprocal of its own sum. `fitting/flat.py` computes with these tables.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from immit.model.expression import Expression
from immit.model.leaf import Evaluator, binding
from immit.model.notation import element_of
from immit.model.power_laws import PowerLaw, power_law
from immit.model.tree import Model
from immit.plugin.network import Group, Node, Part, parts_of


class _Term(NamedTuple):
    """A part, with the group that sums it. If it is a law, its size and exponent are each a name or a number."""

    part: Part
    group: int
    law: PowerLaw | None = None
    size: str | float = 0.0
    exponent: str | float = 0.0


@lru_cache(maxsize=256)
def layout_of(model: Model, variables: tuple[tuple[str, bool], ...], not_positive: tuple[str, ...]) -> "Layout | None":
    """For these free parameters, each with whether its variable is its logarithm, and these fixed ones that have none.

    It is None where a variable acts in two places, and where too few parts are laws for it to be any quicker.
    """
    uses = Counter(name for part in parts_of(model.root) for name in _names_in(part))
    if model.axis != "frequency" or any(uses[name] != 1 for name, _ in variables):
        return None
    layout = Layout(model, dict(variables), not_positive)
    return layout if layout.laws > len(layout.others) else None


class Layout:
    """The nodes are the parts, then a slope for each variable of a part that is no law, then the groups by depth."""

    def __init__(self, model: Model, logarithmic: Mapping[str, bool], not_positive: tuple[str, ...]) -> None:
        self._logarithmic, self._not_positive = logarithmic, not_positive
        self._slots: dict[str | float, int] = {name: slot for slot, name in enumerate(logarithmic)}
        terms, parents, depths = self._unfold(model.root)
        terms.sort(key=lambda term: term.exponent not in self._slots)
        self.laws = sum(term.law is not None for term in terms)
        # The laws with a free exponent.
        self.shaped = slice(sum(term.exponent in self._slots for term in terms))
        slopes = sum(name in self._slots for term in terms if not term.law for name in _all_names_in(term.part))
        first = len(terms) + slopes
        self.groups, count = slice(first, None), first + len(parents)

        # The logarithm of each node at 1 rad/s: a constant, a share of each variable, and of each fixed parameter.
        self.constant, self.by_variable = np.zeros(count, complex), np.zeros((len(logarithmic), count), complex)
        self.by_fixed: list[tuple[int, str, bool, complex]] = []
        # The slope by a variable is its node times its group's gain, with a sign; and for an exponent, times ln s.
        self.node_by_variable = np.zeros(len(logarithmic), np.intp)
        self.gain_by_variable = np.zeros((len(logarithmic), len(parents)))
        self.exponents: list[int] = []
        # For a part that is no law: its node, and that of its slope by each parameter's place in the model.
        self.others: list[tuple[Evaluator, int, dict[int, int]]] = []
        spare = iter(range(len(terms), first))
        for node, term in enumerate(terms):
            if term.law:
                self._enter_law(node, term, term.law, turn=(-1.0) ** depths[term.group])
            else:
                self._enter_other(node, term, model, spare)

        members = np.zeros((len(parents), count))
        members[[term.group for term in terms], range(len(terms))] = 1.0
        members[parents[1:], range(first + 1, count)] = 1.0
        levels = [slice(depths.index(at), len(depths) - depths[::-1].index(at)) for at in range(1, depths[-1] + 1)]
        self.root_terms = members[0]
        # From the inside out, the nodes of the groups at one depth, with the terms of each.
        self.sums = [(slice(first + level.start, first + level.stop), members[level]) for level in levels[::-1]]
        # From the outside in, the groups at one depth whose parents are not the root, with those parents.
        self.nested = [(level, np.array(parents[level])) for level in levels[1:]]

    def _unfold(self, root: Node) -> tuple[list[_Term], list[int], list[int]]:
        """The parts, and each group's parent and depth. Group 0 is a series around the whole, and depths never fall."""
        terms, parents, depths = list[_Term](), [0], [0]
        contents: list[list[Node]] = [[root]]
        for group, nodes in enumerate(contents):
            in_series = depths[group] % 2 == 0
            for node in nodes:
                if isinstance(node, Group) and (node.kind == "series") == in_series:
                    nodes.extend(node.children)
                elif isinstance(node, Part) and ((term := self._as_term(node, group)).law or in_series):
                    terms.append(term)
                else:
                    # A part that is no law gives an impedance, so in parallel it is a series of one.
                    contents.append(list(node.children) if isinstance(node, Group) else [node])
                    parents.append(group)
                    depths.append(depths[group] + 1)
        return terms, parents, depths

    def _as_term(self, part: Part, group: int) -> _Term:
        law, bound = power_law(element_of(part)), _bindings(part)
        if not law or any(isinstance(of, Expression) and not of.is_name for of in bound.values()):
            return _Term(part, group)
        given = {key: of.names[0] if isinstance(of, Expression) else of for key, of in bound.items()}
        size, exponent = given[law.size], given[law.exponent] if isinstance(law.exponent, str) else law.exponent
        positive = self._logarithmic.get(size, size not in self._not_positive) if isinstance(size, str) else size > 0
        is_linear = positive and not self._logarithmic.get(str(exponent))
        return _Term(part, group, law, size, exponent) if is_linear else _Term(part, group)

    def _enter_law(self, node: int, term: _Term, law: PowerLaw, turn: float) -> None:
        """`turn` is -1 where the node is an admittance."""
        self.constant[node] = turn * math.log(law.factor)
        for bound, is_size in ((term.size, True), (term.exponent, False)):
            factor = turn * law.sign * (1 if is_size else 0.5j * math.pi)
            if (slot := self._slots.get(bound)) is not None:
                self.by_variable[slot, node], self.node_by_variable[slot] = factor, node
                self.gain_by_variable[slot, term.group] = law.sign
                self.exponents += [] if is_size else [slot]
            elif isinstance(bound, str):
                self.by_fixed.append((node, bound, is_size, factor))
            else:
                self.constant[node] += factor * (math.log(bound) if is_size else bound)

    def _enter_other(self, node: int, term: _Term, model: Model, spare: Iterator[int]) -> None:
        nodes = {name: next(spare) for name in _all_names_in(term.part) if name in self._slots}
        for name, slope in nodes.items():
            slot = self._slots[name]
            self.by_variable[slot, slope], self.node_by_variable[slot] = self._logarithmic[name], slope
            self.gain_by_variable[slot, term.group] = 1.0
        places = {model.names.index(name): slope for name, slope in nodes.items()}
        self.others.append((model.evaluator_of(term.part), node, places))


def _bindings(part: Part) -> dict[str, Expression | float]:
    element = element_of(part)
    return {key: binding(part.label, element, part.arguments, key) for key in element.parameters}


def _names_in(part: Part) -> list[str]:
    return [name for bound in _bindings(part).values() if isinstance(bound, Expression) for name in bound.names]


def _all_names_in(part: Part) -> list[str]:
    """With those of its sub-circuits."""
    return [name for inner in parts_of(part) for name in _names_in(inner)]
