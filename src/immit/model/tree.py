"""The model: a tree of elements that gives its value and its Jacobian in one pass."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from immit.data.errors import FitError, ImmitError, did_you_mean
from immit.model.expression import Expression
from immit.model.leaf import Columns, Evaluator, Leaf, Value, Values, binding
from immit.model.notation import element_of
from immit.plugin.element import Element
from immit.plugin.network import Group, Node, Part, parts_of
from immit.plugin.quantity import Quantity

_SYMBOLS = {"tau": "τ", "phi": "φ", "beta": "β", "alpha": "α", "gamma": "γ", "xi": "ξ"}
# Stand-ins for a short circuit and an open one, whose squares and reciprocals stay finite.
_SHORT, _OPEN = 1e-100, 1e100


@dataclass(frozen=True)
class Declared:
    """What the tree knows of one of its parameters."""

    quantity: Quantity
    role: str
    # The first part that uses it, and the argument that it is there: "" inside an expression.
    part: Part
    argument: str
    # "E" in a sub-circuit that is read as a permittivity, where "resistances" are permittivities.
    level: str = "Z"


class Model:
    """A tree, checked and ready to evaluate. `names` lists its parameters in reading order, or sorted by `rank`."""

    def __init__(self, root: Node, notes: Iterable[str] = (), rank: Callable[[str], float] | None = None) -> None:
        self.root = root
        self.notes = tuple(notes)
        self.declared: dict[str, Declared] = {}
        # The labels of the parts that each parameter acts on.
        self.users: dict[str, list[str]] = {}
        self._declare(root, "Z")
        if rank:
            self.declared = {name: self.declared[name] for name in sorted(self.declared, key=rank)}
        self.names = tuple(self.declared)
        self.axis = _common_axis(root)
        self._index = {name: place for place, name in enumerate(self.names)}
        self._evaluator = self._compile(root, guarded=False)

    def _declare(self, node: Node, level: str) -> None:
        if isinstance(node, Group):
            for child in node.children:
                self._declare(child, level)
            return
        element = element_of(node)
        _check_arguments(node, element)
        for argument, quantity in element.parameters.items():
            bound = binding(node.label, element, node.arguments, argument)
            if isinstance(bound, Expression):
                role = f"{_SYMBOLS.get(argument, argument)} of {node.label}"
                if len(element.parameters) == 1 or not bound.is_name:
                    role = node.label if bound.is_name else f"sets {role}"
                for name in bound.names:
                    self._declare_name(name, Declared(quantity, role, node, argument if bound.is_name else "", level))
        for child, inner in zip(node.children, element.inputs.values(), strict=True):
            self._declare(child, level if inner == "Z" else inner)

    def _declare_name(self, name: str, declared: Declared) -> None:
        if name in declared.part.uses:
            quantity = declared.part.uses[name]
            declared = replace(declared, quantity=quantity, role=quantity.about or declared.role, level="Z")
        elif not declared.argument:
            declared = replace(declared, quantity=Quantity(1.0, lower=-np.inf))
        # A name's own place tells more about it than a mention in another's expression.
        known = self.declared.get(name)
        if known is None or (not known.argument and name not in known.part.uses):
            self.declared[name] = declared
        users = self.users.setdefault(name, [])
        if declared.part.label not in users:
            users.append(declared.part.label)

    def _compile(self, node: Node, guarded: bool) -> Evaluator:
        children = [self._compile(child, guarded) for child in node.children]
        if isinstance(node, Group):
            return _Series(children) if node.kind == "series" else _Parallel(children)
        leaf = Leaf(node.label, element_of(node), node.arguments, children, self._index)
        return _Guarded(leaf) if guarded else leaf

    def evaluator_of(self, node: Node) -> Evaluator:
        """One of its sub-circuits by itself, which takes the values of the whole."""
        return self._compile(node, guarded=False)

    def evaluate(self, x: Value, values: Values, cell: float = 1.0) -> NDArray[Any]:
        """The impedance at s = x, or the real value at x on another axis. `values` follow `names`."""
        return self.differentiate(x, values, cell, frozenset())[0]

    @np.errstate(all="ignore")
    def differentiate(
        self, x: Value, values: Values, cell: float, wanted: frozenset[int]
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """The value, and the Jacobian with one row a parameter. Rows that are not `wanted` are zero."""
        try:
            z, columns = self._evaluator.run(x, values, cell, wanted)
            # The dot product is the quickest test for NaN and infinity.
            if not np.vdot(z, z).real < np.inf and self.axis == "frequency":
                z, columns = self._guarded.run(x, values, cell, wanted)
                z = np.where(np.abs(z) > 1e-10 * _OPEN, np.inf, z)
            if getattr(z, "shape", ()) != x.shape:
                z = z + np.zeros_like(x)
            jacobian = np.zeros((len(self.names) if wanted else 0, *z.shape), complex)
            filled = set()
            for place, column in columns:
                jacobian[place] = jacobian[place] + column if place in filled else column
                filled.add(place)
        except (TypeError, ValueError) as error:
            raise FitError(
                f"an element did not give one number for each point: {error}",
                "An element's function must return an array shaped like its first argument.",
            ) from error
        return z, jacobian

    @cached_property
    def _guarded(self) -> Evaluator:
        return self._compile(self.root, guarded=True)

    def culprits(self, x: Value, values: Values, cell: float = 1.0) -> list[str]:
        """The labels of the parts that have no finite value or slope somewhere on x."""
        found = []
        for part in parts_of(self.root):
            with np.errstate(all="ignore"):
                z, columns = self.evaluator_of(part).run(x, values, cell, frozenset(range(len(values))))
            if not all(np.isfinite(array).all() for array in [z, *(column for _, column in columns)]):
                found.append(part.label)
        return found

    def no_finite_value(self, x: Value, values: Values, cell: float, when: str) -> FitError:
        """The error for values that give NaN or infinity, with the parts that do."""
        labels = self.culprits(x, list(values[: len(self.names)]), cell)
        involved = [
            f"{name} = {value:g}"
            for name, value in zip(self.names, values, strict=False)
            if not labels or set(self.users[name]) & set(labels)
        ]
        return FitError(
            f"the model gives NaN or infinity {when}" + (f", in {', '.join(labels)}" if labels else ""),
            f"Change these values: {', '.join(involved[:12])}.",
        )


@dataclass(frozen=True)
class _Series:
    children: list[Evaluator]

    def run(self, x: Value, values: Values, cell: float, wanted: frozenset[int]) -> tuple[Value, Columns]:
        total, columns = self.children[0].run(x, values, cell, wanted)
        for child in self.children[1:]:
            z, more = child.run(x, values, cell, wanted)
            total = total + z
            columns += more
        return total, columns


@dataclass(frozen=True)
class _Parallel:
    children: list[Evaluator]

    def run(self, x: Value, values: Values, cell: float, wanted: frozenset[int]) -> tuple[Value, Columns]:
        branches = []
        admittance = None
        for child in self.children:
            z, inner = child.run(x, values, cell, wanted)
            y = _reciprocal(z)
            admittance = y if admittance is None else admittance + y
            branches.append((y, inner))
        total = _reciprocal(admittance)
        columns = []
        for y, inner in branches:
            if inner:
                share = np.square(total * y)
                for place, column in inner:
                    columns.append((place, share if type(column) is float and column == 1 else share * column))
        return total, columns


def _reciprocal(z: Value) -> Value:
    """1/z by the quickest way that gives infinity for zero. A fit spends its time on such small calls."""
    if type(z) is np.ndarray and z.dtype == complex:
        return np.reciprocal(z)
    return 1.0 / z if type(z) is np.float64 else np.divide(1.0, z)


@dataclass(frozen=True)
class _Guarded:
    """Lets a leaf be an exact short (R = 0) or open (C = 0), which complex division turns into NaN."""

    leaf: Evaluator

    def run(self, x: Value, values: Values, cell: float, wanted: frozenset[int]) -> tuple[Value, Columns]:
        z, columns = self.leaf.run(x, values, cell, wanted)
        opened = np.isinf(z)
        columns = [(place, np.where(opened, 0.0, column)) for place, column in columns]
        return np.where(opened, _OPEN, np.where(z == 0, _SHORT, z)), columns


def _check_arguments(part: Part, element: Element) -> None:
    known = [*element.parameters, *element.options]
    for key, value in part.arguments.items():
        if key not in known:
            raise ImmitError(f"{part.label}: {element.name} has no argument {key!r}", did_you_mean(key, known))
        if key in element.options and value not in element.options[key]:
            choices = ", ".join(map(str, element.options[key]))
            raise ImmitError(f"{part.label}: {key} cannot be {value!r}", f"Choose from: {choices}.")
    if len(part.children) != len(element.inputs):
        raise ImmitError(f"{part.label}: {element.name} takes {len(element.inputs)} sub-circuits")


def _common_axis(root: Node) -> str:
    """The variable that the whole tree runs on. A function of plain x goes with any real axis."""
    axes: dict[str, str] = {}
    for part in parts_of(root):
        element = element_of(part)
        default = element.options["domain"][0] if "domain" in element.options else element.axis
        axes.setdefault(str(part.arguments.get("domain", default)), part.label)
    if len(axes) > 1 and "frequency" not in axes:
        axes.pop("x", None)
    if len(axes) > 1:
        mixed = " and ".join(f"{label} of {axis}" for axis, label in axes.items())
        raise ImmitError(f"the circuit mixes functions of different variables: {mixed}", "Use one kind throughout.")
    return next(iter(axes))
