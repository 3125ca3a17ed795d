"""What a model's own relaxation times say: their table, their moments, and the limiting permittivities."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from immit.data.arrays import Real
from immit.fitting.project import Project
from immit.model.expression import Expression
from immit.model.leaf import binding
from immit.model.notation import element_of, is_element
from immit.model.parameters import unit_of
from immit.plugin import farads, ohms
from immit.plugin.element import ORDERS, Moments
from immit.plugin.network import Group, Node, Part, parts_of

# These fall from R to zero, though their moments may be infinite.
_ARCS = ("K", "Zarc", "HN", "MCD")


@dataclass(frozen=True, eq=False)
class Distribution:
    """A sum of relaxations, Σ weight·strength/(1 + sτ), in order of τ."""

    # The parameter that sets each strength.
    names: tuple[str, ...]
    tau: Real
    strength: Real
    weight: Real
    # Whether the strengths are samples of a density in ln τ. If not, every weight is 1.
    continuous: bool
    unit: str

    @property
    def share(self) -> Real:
        """Each relaxation's part of the whole."""
        with np.errstate(all="ignore"):
            return np.asarray(self.weight * self.strength / (self.weight @ self.strength))


class Limit(NamedTuple):
    """A moment, or a limit at zero or infinite frequency."""

    name: str
    value: float
    unit: str


def distribution(project: Project, values: Mapping[str, float]) -> Distribution | None:
    """The relaxations of circuit K or R, or of two or more K elements in series."""
    reader = _Reader(project, values)
    return next(filter(None, (reader.sum_in(node, level) for node, level in _walk(project.model.root))), None)


def limits(project: Project, values: Mapping[str, float]) -> list[Limit]:
    """The finite moments of each element that has a distribution, and the permittivities that follow.

    x is τ'/τ. eps_C0 and eps_Cinf are the limits of a conductive element alone; eps_0 and eps_inf take in
    what is parallel to it. Without a cell capacitance they are capacitances: C_C0 and so on.
    """
    with np.errstate(all="ignore"):
        found = list(_Reader(project, values).limits())
    return [Limit(name, float(value), unit) for name, value, unit in found if math.isfinite(value)]


def _walk(node: Node, level: str = "Z") -> Iterator[tuple[Node, str]]:
    """Every node, with what its value is: Z, E or C. Other sub-circuits do not act on their own, and are left out."""
    yield node, level
    if isinstance(node, Group):
        for child in node.children:
            yield from _walk(child, level)
    elif is_element(node, "Eps"):
        yield from _walk(node.children[0], str(node.arguments.get("level", "E")))


def _members(node: Node, kind: str) -> tuple[Node, ...]:
    return node.children if isinstance(node, Group) and node.kind == kind else (node,)


def _power(symbol: str, order: int) -> str:
    return symbol if order == 1 else f"{symbol}^{order}"


@dataclass(frozen=True)
class _Reader:
    project: Project
    values: Mapping[str, float]

    def arguments(self, node: Node) -> dict[str, Any]:
        """What a part's formula is called with."""
        if isinstance(node, Group):
            return {}
        element = element_of(node)
        given: dict[str, Any] = {key: node.arguments.get(key, choices[0]) for key, choices in element.options.items()}
        for name in element.parameters:
            bound = binding(node.label, element, node.arguments, name)
            given[name] = np.float64(bound.evaluate(self.values)[0] if isinstance(bound, Expression) else bound)
        return given | ({"cell": self.project.cell} if element.needs_cell else {})

    def sum_in(self, node: Node, level: str) -> Distribution | None:
        if isinstance(node, Part) and (lines_of := element_of(node)._lines):
            arguments, tau, strength, weight = lines_of(**self.arguments(node))
            places = [(node, argument) for argument in arguments]
        else:
            places = [(arc, "R") for arc in _members(node, "series") if isinstance(arc, Part) and is_element(arc, "K")]
            if len(places) < 2:
                return None
            tau, strength = (np.array([self.arguments(arc)[key] for arc, _ in places]) for key in ("tau", "R"))
            weight = None
        bindings = [binding(part.label, element_of(part), part.arguments, argument) for part, argument in places]
        names = [bound.names[0] if isinstance(bound, Expression) else "" for bound in bindings]
        order = np.argsort(tau)
        unit = unit_of(farads() if level == "C" else ohms(), level, self.project.per)
        weights = np.ones(len(tau)) if weight is None else weight[order]
        return Distribution(
            tuple(names[i] for i in order), tau[order], strength[order], weights, weight is not None, unit
        )

    def moments(self, node: Node) -> Moments | None:
        if isinstance(node, Group):
            return None
        if moments_of := element_of(node)._moments:
            return moments_of(**self.arguments(node))
        if table := self.sum_in(node, "Z"):
            return Moments(
                np.sum(table.weight * table.strength), 1.0, {k: np.sum(table.share * table.tau**k) for k in ORDERS}
            )
        return None

    def limits(self) -> Iterator[tuple[str, float, str]]:
        spectral = self.project.model.axis == "frequency"
        nodes = list(_walk(self.project.model.root))
        spread = []
        for node, level in nodes:
            if isinstance(node, Part) and (moments := self.moments(node)):
                spread.append(node)
                yield from self._of_part(node, moments)
                if spectral and level == "Z":
                    yield from self._permittivities(("C0", "Cinf"), node.label, self._branch(node))
        branches = [child for node, _ in nodes if len(_members(node, "parallel")) > 1 for child in node.children]
        for node, level in nodes:
            whole = len(_members(node, "parallel")) > 1 or (is_element(node, "Eps") and node not in branches)
            labels = ",".join(part.label for part in parts_of(node) if part in spread)
            if spectral and level == "Z" and whole and labels:
                yield from self._permittivities(
                    ("0", "inf"), labels, sum(map(self._branch, _members(node, "parallel")))
                )

    def _of_part(self, part: Part, moments: Moments) -> Iterator[tuple[str, float, str]]:
        if element_of(part)._lines:
            # A sum has no τ of its own to measure the others by.
            yield from ((f"<{_power('tau', k)}>({part.label})", moments.means[k], _power("s", k)) for k in ORDERS)
        else:
            yield from ((f"<{_power('x', k)}>({part.label})", moments.means[k], "") for k in ORDERS)
            yield f"<tau>({part.label})", moments.tau * moments.means[1], "s"

    def _permittivities(self, ends: tuple[str, str], label: str, capacitances: Any) -> Iterator[tuple[str, float, str]]:
        project = self.project
        in_cell = project.settings.cell(project.data.cell_capacitance)
        symbol, unit = ("eps", "") if in_cell else ("C", unit_of(farads(), per=project.per))
        for end, capacitance in zip(ends, capacitances, strict=True):
            yield f"{symbol}_{end}({label})", capacitance / project.cell, unit

    def _branch(self, node: Node) -> Real:
        """The real part of a branch's capacitance at zero and at infinite frequency. NaN where it is not known."""
        if is_element(node, "C"):
            return np.full(2, self.arguments(node)["C"])
        if is_element(node, "Eps"):
            scale = self.project.cell if self.arguments(node)["level"] == "E" else 1.0
            return np.asarray(scale * sum(map(self._ends, _members(node.children[0], "series"))))
        members = _members(node, "series")
        others = [member for member in members if not is_element(member, "R")]
        if not others:
            return np.zeros(2)
        moments = self.moments(others[0]) if len(others) == 1 else None
        if moments is None:
            return np.full(2, np.nan)
        R, tau, means = moments
        beside = sum(self.arguments(member)["R"] for member in members if is_element(member, "R"))
        return np.array([R * tau * means[1] / (R + beside) ** 2, 0.0 if beside else tau / (R * means[-1])])

    def _ends(self, node: Node) -> Real:
        """A permittivity's values at zero and at infinite frequency."""
        if is_element(node, "R", *_ARCS):
            return np.asarray(self.arguments(node)["R"] * np.array([1.0, is_element(node, "R")]))
        moments = self.moments(node)
        return np.array([moments.strength, 0.0] if moments else [np.nan, np.nan])
