"""Interchangeable arcs, put in the order of their time constants so that R1 means the same in every fit."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from immit.fitting.problem import Problem
from immit.fitting.target import model_axis
from immit.model.expression import Expression
from immit.model.leaf import binding
from immit.model.notation import element_of
from immit.model.parameters import tied_values
from immit.model.tree import Model
from immit.plugin.network import Group, Node, Part


class _Dimension(NamedTuple):
    """A value that has a unit: its depth in the sub-circuit, its powers of Ω and of s, and the value itself."""

    depth: int
    ohm: float
    second: Expression | float
    value: Expression | float


class _Twin(NamedTuple):
    """A sub-circuit that stands beside another of its shape."""

    node: Node
    # Its parameters, in an order that is the same for all of its shape.
    names: list[str]
    # Whether each of its arguments is a parameter of its own, so that an exchange surely keeps the curve.
    is_plain: bool
    dimensions: list[_Dimension]


def order_arcs(project: Problem, values: Mapping[str, float], keep: Collection[str] = ()) -> dict[str, float]:
    """`values`, with those of like sub-circuits exchanged so that the fastest comes first.

    The curve stays the same. No exchange breaks a fixed value, a bound, a tie or an order, and
    sub-circuits with a parameter in `keep` take no part.
    """
    ordered = tied_values(project.parameters) | dict(values)
    for twins in _twins_in(project.model):
        for first, second in combinations([twin for twin in twins if not any(name in keep for name in twin.names)], 2):
            if _rank(project, second, ordered) < _rank(project, first, ordered):
                after = _exchanged(first, second, ordered)
                ordered = after if _allowed(project, first, second, ordered, after) else ordered
    return {name: ordered[name] for name in values}


def nearest_to(project: Problem, values: dict[str, float], given: Mapping[str, float]) -> dict[str, float]:
    """All `values`, with like sub-circuits exchanged so that each has the values nearest to those `given` for it."""
    for twins in _twins_in(project.model) if given else ():
        for first, second in [*combinations(twins, 2)] * (len(twins) - 1):
            after = _exchanged(first, second, values)
            if distance(after, given) < distance(values, given) and _allowed(project, first, second, values, after):
                values = after
    return values


def distance(values: Mapping[str, float], given: Mapping[str, float]) -> float:
    """How far the values are from the given ones: the sum of the squared logarithms of their ratios."""
    return sum((_log(values[name]) - _log(value)) ** 2 for name, value in given.items())


def disorder(node: Node, values: Mapping[str, float]) -> int:
    """How many pairs of sub-circuits side by side, alike or not, have the slower one first."""
    times = [time for child in node.children if (time := log_time_constant(child, values)) is not None]
    return sum(a > b for a, b in combinations(times, 2)) + sum(disorder(child, values) for child in node.children)


def _log(value: float) -> float:
    return math.log(abs(value) or 1e-300)


@lru_cache(maxsize=256)
def _twins_in(model: Model) -> list[list[_Twin]]:
    uses = Counter(_names_in(model.root))

    def twin(node: Node) -> _Twin:
        bounds = [bound for _, part in _parts(node) for bound in _bindings(part).values()]
        is_plain = all(isinstance(of, Expression) and of.is_name and uses[of.names[0]] == 1 for of in bounds)
        return _Twin(node, _names_in(node), is_plain, _dimensions(node))

    return [[twin(node) for node in nodes] for nodes in _like_nodes(model.root)]


def _like_nodes(node: Node) -> Iterator[list[Node]]:
    """The sets of sub-circuits of one shape that stand side by side, the innermost first."""
    shapes: dict[str, list[Node]] = {}
    for child in node.children:
        yield from _like_nodes(child)
        shapes.setdefault(shape_of(child), []).append(child)
    if isinstance(node, Group):
        yield from (twins for twins in shapes.values() if len(twins) > 1)


def _exchanged(first: _Twin, second: _Twin, values: dict[str, float]) -> dict[str, float]:
    a, b = first.names, second.names
    return values | {name: values[other] for name, other in zip(a + b, b + a, strict=True) if len(a) == len(b)}


def _names_in(node: Node) -> list[str]:
    return [
        name
        for _, part in _parts(node)
        for bound in _bindings(part).values()
        if isinstance(bound, Expression)
        for name in bound.names
    ]


def shape_of(node: Node) -> str:
    """Text that is the same for sub-circuits that differ only in their labels and in the order of writing."""
    inside = ",".join(map(shape_of, _children(node)))
    if isinstance(node, Group):
        return f"{node.kind}({inside})"
    element = element_of(node)
    return (
        f"{element.name}{[node.arguments.get(key, choices[0]) for key, choices in element.options.items()]}({inside})"
    )


def _children(node: Node) -> list[Node]:
    return sorted(node.children, key=shape_of) if isinstance(node, Group) else list(node.children)


def _parts(node: Node, depth: int = 0) -> Iterator[tuple[int, Part]]:
    if isinstance(node, Part):
        yield depth, node
    for child in _children(node):
        yield from _parts(child, depth + 1)


def _bindings(part: Part) -> dict[str, Expression | float]:
    element = element_of(part)
    return {argument: binding(part.label, element, part.arguments, argument) for argument in element.parameters}


def _allowed(
    project: Problem, first: _Twin, second: _Twin, before: Mapping[str, float], after: Mapping[str, float]
) -> bool:
    parameters, model = project.parameters, project.model
    due = tied_values(parameters, after)
    for name, each in parameters.items():
        if not math.isclose(due[name], after[name], rel_tol=1e-9) or (each.above and after[name] < after[each.above]):
            return False
        if each.varies and after[name] != before[name] and not each.lower <= after[name] <= each.upper:
            return False
    if first.is_plain and second.is_plain:
        return True
    # Shared names and expressions can make like sub-circuits differ after all.
    x = model_axis(project.data)[:: 1 + len(project.data) // 16]
    old, new = (
        model.evaluate(x, [np.float64(each[name]) for name in model.names], project.cell) for each in (before, after)
    )
    return bool(np.allclose(old, new, rtol=1e-9, atol=0.0))


def _rank(project: Problem, twin: _Twin, values: Mapping[str, float]) -> tuple[float, ...]:
    """The logarithm of the time constant, and then the values themselves, to settle a draw."""
    time = _log_time(twin.dimensions, values)
    return (_log_peak_time(project, twin.node, values) if time is None else time, *(values[of] for of in twin.names))


def log_time_constant(node: Node, values: Mapping[str, float]) -> float | None:
    """ln τ, by the dimensions of the outermost values that make a time: τ itself, R·C, (R·Q)^(1/n), L/R and so on."""
    return _log_time(_dimensions(node), values)


def _dimensions(node: Node) -> list[_Dimension]:
    dimensions = []
    for depth, part in _parts(node):
        bound = _bindings(part)
        for key, quantity in element_of(part).parameters.items():
            second = bound.get(quantity.second, 1.0) if isinstance(quantity.second, str) else quantity.second
            dimensions.append(_Dimension(depth, quantity.ohm, second, bound[key]))
    return [of for of in dimensions if of.ohm or of.second]


def _log_time(dimensions: list[_Dimension], values: Mapping[str, float]) -> float | None:
    def number(bound: Expression | float) -> float:
        if not isinstance(bound, Expression):
            return bound
        return values[bound.names[0]] if bound.is_name else bound.evaluate(values)[0]

    rows = [(of.depth, of.ohm, number(of.second), _log(number(of.value))) for of in dimensions]
    known = [row[1:] for row in sorted(rows, key=lambda row: (row[0], bool(row[1]), bool(row[2]))) if any(row[1:3])]
    for ohm, second, logarithm in known:
        if not ohm:
            return logarithm / second
        first_ohm, first_second, first_logarithm = known[0]
        if determinant := first_ohm * second - ohm * first_second:
            return (first_ohm * logarithm - ohm * first_logarithm) / determinant
    return None


def _log_peak_time(project: Problem, node: Node, values: Mapping[str, float]) -> float:
    """For elements that declare no time: where the imaginary part is largest, or a transient falls fastest."""
    size = np.abs(model_axis(project.data))
    if project.data.axis not in ("frequency", "time") or not size.any():
        return 0.0
    model, x = Model(node), np.geomspace(size[size > 0].min() / 1e3, size.max() * 1e3, 400)
    own = [np.float64(values[name]) for name in model.names]
    if project.data.is_real:
        return math.log(x[np.abs(np.diff(model.evaluate(x, own, project.cell))).argmax()])
    return -math.log(x[np.abs(model.evaluate(1j * x, own, project.cell).imag).argmax()])
