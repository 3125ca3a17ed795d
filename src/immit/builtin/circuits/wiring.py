"""Turns a wiring such as `L30 + (R1 | C2 | DE6)` into a tree, without the parts that are absent."""

import ast
import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from immit.builtin.circuits.place import Place, is_real, permittivity
from immit.builtin.circuits.table import distributed
from immit.model.notation import element_of
from immit.plugin import Circuit, Node, Quantity, Slots, circuit, farads, parallel, part, series
from immit.plugin.circuit import Template
from immit.plugin.network import Part

_LEGEND = (
    "+ is series and | is parallel. The number is the slot: R28 is a resistor of value P28, G is a conductance,\n"
    "and DE6 is a distributed element in P6 to P10. A part whose value (or NELEM) is zero is absent."
)


def wire(slots: Slots, wiring: str, **named: Node | None) -> Node | None:
    """The tree of a wiring. `named` gives the parts that are not plainly in their slots."""

    def visit(node: ast.expr) -> Node | None:
        if isinstance(node, ast.BinOp):
            return (series if isinstance(node.op, ast.Add) else parallel)(visit(node.left), visit(node.right))
        label = ast.unparse(node)
        if label in named:
            return named[label]
        if label.startswith("DE"):
            return distributed(Place(slots, label, int(label[2:]), slots.mode))
        return ideal(slots, label[0], int(label[1:]))

    root = visit(ast.parse(f"({wiring})", mode="eval").body)
    if root and is_real(root):
        return _with_constants(root)
    if abs(slots.mode) == 8:
        slots.note(f"MODE {slots.mode} asks for a transient, but no part of this circuit has one: x is a frequency.")
    return root


def _with_constants(node: Node) -> Node:
    """Beside a function of time or temperature, a resistor is a constant."""
    if isinstance(node, Part) and element_of(node).name == "R":
        return replace(node, element="Const", arguments={"a": node.arguments["R"]})
    return replace(node, children=tuple(map(_with_constants, node.children)))


def ideal(slots: Slots, letter: str, slot: int) -> Node | None:
    """The resistor (R), conductance (G), capacitor (C) or inductor (L) in a slot."""
    label, name = f"{letter}{slot}", f"P{slot}"
    if not slots[slot]:
        return None
    if letter == "G":
        return part("R", label, R=f"1/{name}", uses={name: Quantity(1e-6, "S", label, ohm=-1)})
    return part(letter, label, uses=None, **{letter: name})


def bulk_capacitor(slots: Slots, label: str, slot: int, level: str) -> Node | None:
    """A capacitor whose slot holds a permittivity (level E) or a capacitance (level C)."""
    name = f"P{slot}"
    if not slots[slot]:
        return None
    if level == "E":
        return part("C", label, C=f"{name}*{slots.cell}", uses={name: permittivity(f"ε of {label}")})
    return part("C", label, C=name, uses={name: farads(1e-10, label)})


def end(slots: Slots, slot: int, otherwise: str = "") -> Node | None:
    """The last series part, whose kind P37 chooses."""
    choice = slots[37]
    letter = "R" if choice > 0 else "L" if -9 < choice < 0 else "C" if -19 < choice < -9 else otherwise
    if slots[slot] and not letter:
        slots.note(f"P{slot} is not used: P37 = {choice:g} chooses no series part.")
    return ideal(slots, letter, slot) if letter else None


def lettered(
    name: str, *wirings: str, example: Mapping[int, float], slots: Mapping[int, str] | None = None
) -> Callable[[Template], Circuit]:
    """`circuit`, with the wirings put into the help under its first line, and every slot of theirs explained."""
    meanings: dict[int, str] = {}
    for letter, digits in re.findall(r"\b(DE|[RGCL])(\d+)\b", " ".join(wirings)):
        first, label = int(digits), letter + digits
        roles = [f"{role} of {label}" for role in ("R", "T", "U", "φ")] if letter == "DE" else [label]
        meanings |= {slot: role for slot, role in enumerate(roles, first) if slot not in example}
        if letter == "DE":
            meanings[first + 4] = f"NELEM of {label}: its element, 1 to 37. Negative: as a permittivity. 0: absent"

    def declare(function: Template) -> Circuit:
        plain = circuit(name, example=example, slots=dict(sorted((meanings | dict(slots or {})).items())))(function)
        title, _, rest = plain.doc.partition("\n\n")
        drawn = "\n".join(f"    {line}" for wiring in wirings for line in wiring.splitlines())
        return replace(plain, doc="\n\n".join(filter(None, [title, drawn, _LEGEND, rest])))

    return declare


def arc(first: int, R: float, tau: float, phi: float = 0.8) -> dict[int, float]:
    """Example slots for a distributed element: a depressed arc."""
    return {first: R, first + 1: tau, first + 3: phi, first + 4: 5}
