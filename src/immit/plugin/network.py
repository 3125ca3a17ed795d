"""The description of a series/parallel tree, as circuit strings and circuit plugins give it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from immit.data.errors import ImmitError
from immit.plugin.element import Choice, Element
from immit.plugin.quantity import Quantity


@dataclass(frozen=True)
class Part:
    """One use of an element. Make one with `part`."""

    element: str | Element
    label: str
    arguments: Mapping[str, Choice] = field(default_factory=dict)
    children: "tuple[Node, ...]" = ()
    uses: Mapping[str, Quantity] = field(default_factory=dict)


@dataclass(frozen=True)
class Group:
    """Two or more nodes in series or in parallel."""

    kind: Literal["series", "parallel"]
    children: "tuple[Node, ...]"


Node: TypeAlias = Part | Group


def part(
    element: str | Element,
    label: str,
    /,
    *inputs: Node | None,
    uses: Mapping[str, Quantity] | None = None,
    **arguments: Choice,
) -> Part:
    """Place an element, such as `part("Zarc", "DE6", R="P6", tau="P6*P7", phi=0.5)`.

    An argument is an option's choice, or a parameter's value: a number, a name or an expression.
    A parameter with no argument is named after the label. A name takes its role and unit from the
    parameter that it stands for; `uses` gives them instead, as a name inside an expression needs.
    """
    children = tuple(node for node in inputs if node is not None)
    if len(children) < len(inputs):
        raise ImmitError(f"a sub-circuit of {label} is empty", "Give one of its parts a value.")
    return Part(element, label, arguments, children, uses or {})


def series(*nodes: Node | None) -> Node | None:
    """Join in series. None is an absent part and drops out; so does an empty group."""
    return _join("series", nodes)


def parallel(*nodes: Node | None) -> Node | None:
    """Join in parallel. None is an absent part and drops out; so does an empty group."""
    return _join("parallel", nodes)


def _join(kind: Literal["series", "parallel"], nodes: tuple[Node | None, ...]) -> Node | None:
    children: list[Node] = []
    for node in nodes:
        if isinstance(node, Group) and node.kind == kind:
            children += node.children
        elif node is not None:
            children.append(node)
    if len(children) > 1:
        return Group(kind, tuple(children))
    return children[0] if children else None


def parts_of(node: Node) -> Iterator[Part]:
    """Every part, in reading order."""
    if isinstance(node, Part):
        yield node
    for child in node.children:
        yield from parts_of(child)
