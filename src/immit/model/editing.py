"""Edits of a circuit string, one element at a time. The other elements keep their labels, and so their values."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import count

from immit.data.errors import ImmitError, did_you_mean
from immit.model.notation import choose_notation, element_of, parse_circuit, write_circuit
from immit.plugin.network import Group, Node, Part, parallel, parts_of, series

_JOIN = {"series": series, "parallel": parallel}


def add_in_series(root: Node, label: str, text: str) -> str:
    """The circuit with the elements of `text` right after the part `label`, in its branch."""
    return _edited(root, label, lambda part: series(part, _fragment(text, root)))


def add_in_parallel(root: Node, label: str, text: str) -> str:
    """The circuit with the elements of `text` across the part `label`."""
    return _edited(root, label, lambda part: parallel(part, _fragment(text, root)))


def append(root: Node, text: str) -> str:
    """The circuit with the elements of `text` in series with all of it."""
    return f"{write_circuit(root)}-{write_circuit(_fragment(text, root))}"


def replace_part(root: Node, label: str, text: str) -> str:
    """The circuit with the elements of `text` in the place of the part `label`."""
    return _edited(root, label, lambda part: _fragment(text, root, part))


def remove_part(root: Node, label: str) -> str:
    """The circuit without the part `label`."""
    return _edited(root, label, lambda _: None)


def _edited(root: Node, label: str, change: Callable[[Part], Node | None]) -> str:
    labels = [part.label for part in parts_of(root)]
    if label not in labels:
        raise ImmitError(f"the circuit has no element {label!r}", did_you_mean(label, labels))

    def visit(node: Node) -> Node | None:
        if isinstance(node, Group):
            return _JOIN[node.kind](*map(visit, node.children))
        if node.label == label:
            return change(node)
        inputs = tuple(child for child in map(visit, node.children) if child is not None)
        if len(inputs) < len(node.children):
            raise ImmitError(f"{node.label} needs {label} as its sub-circuit", "Replace it instead.")
        return replace(node, children=inputs)

    edited = visit(root)
    if edited is None:
        raise ImmitError(f"{label} is the only element", "Replace it instead.")
    return write_circuit(edited)


def _fragment(text: str, root: Node, leaving: Part | None = None) -> Node:
    """The tree of `text`, with labels that `root` does not use. A part that is `leaving` hands its own on."""
    # Element names come first: W and TLMQ are no Boukamp strings here.
    try:
        notation, tree = "immit", parse_circuit(text, "immit")
    except ImmitError:
        notation = choose_notation(text)
        tree = parse_circuit(text, notation)
    typed = set(re.findall(r"\w+", text)) if notation == "immit" else set()
    taken = {part.label for part in parts_of(root)} - {part.label for part in (parts_of(leaving) if leaving else ())}
    suffix = leaving.label.removeprefix(element_of(leaving).name) if leaving else ""
    unnumbered = [element_of(part).name for part in parts_of(tree) if part.label not in typed or part.label in taken]
    # One number for all that comes in together, so that a new arc reads R2, CPE2.
    first = next(n for n in count(1) if all(f"{name}{n}" not in taken for name in unnumbered))

    def visit(node: Node) -> Node:
        if isinstance(node, Part):
            if node.label not in typed or node.label in taken:
                name, used = element_of(node).name, taken | typed
                numbered = next(f"{name}{n}" for n in count(first) if f"{name}{n}" not in used)
                node = replace(node, label=name + suffix if suffix and name + suffix not in used else numbered)
            taken.add(node.label)
        return replace(node, children=tuple(map(visit, node.children)))

    return visit(tree)
