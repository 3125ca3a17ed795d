"""What each part of a circuit gives by itself."""

from dataclasses import dataclass

import numpy as np

from immit.data.arrays import Complex, Real
from immit.data.errors import ImmitError
from immit.data.levels import INVERSE_LEVELS, from_impedance
from immit.fitting.project import Project
from immit.model.parameters import tied_values
from immit.model.tree import Model
from immit.plugin.network import Group, Node, Part, parts_of


@dataclass(frozen=True, eq=False)
class Contribution:
    """One member of the circuit, alone."""

    name: str
    labels: tuple[str, ...]
    values: Complex
    # Whether it is a term of a sum at this level, as members in series are at Z, and in parallel at Y.
    adds: bool
    # The real shift that lays the terms side by side in the complex plane, each under its own arc.
    shift: float = 0.0


def contributions(project: Project, frequency: Real, level: str) -> list[Contribution]:
    """The circuit's members at rising frequencies, with the parameters' current values. One part has none."""
    root = project.model.root
    if isinstance(root, Part):
        return []
    real = project.data.is_real
    adding = "parallel" if level in INVERSE_LEVELS and not real else "series"
    x = frequency if real else 2j * np.pi * frequency
    values = tied_values(project.parameters)
    found = []
    for node, adds in _members(root, adding):
        try:
            model = Model(node)
            z = model.evaluate(x, [values[name] for name in model.names], project.cell)
        except ImmitError:
            continue
        with np.errstate(all="ignore"):
            own = z if real else from_impedance(z, x, level, project.cell)
        found.append((node, adds, np.where(np.isfinite(own), own, complex(np.nan, np.nan))))
    shifts = _shifts({place: own.real for place, (_, adds, own) in enumerate(found) if adds}, level)
    return [
        Contribution(_name(node), tuple(part.label for part in parts_of(node)), own, adds, shifts.get(place, 0.0))
        for place, (node, adds, own) in enumerate(found)
    ]


def _members(root: Group, adding: str) -> list[tuple[Node, bool]]:
    if root.kind == adding:
        return [(child, True) for child in root.children]
    # A shunt across a chain, such as a geometric capacitance, should not hide the chain's own arcs.
    groups = [child for child in root.children if isinstance(child, Group)]
    if len(groups) == 1:
        return [*_members(groups[0], adding), *((child, False) for child in root.children if child is not groups[0])]
    return [(child, False) for child in root.children]


def _shifts(reals: dict[int, Real], level: str) -> dict[int, float]:
    """From the origin outwards, each term starts where those that have relaxed before it end."""
    outwards = 1 if level in ("Y", "M") else -1
    terms = {place: real[::outwards] for place, real in reals.items() if np.isfinite(real).all()}

    def moment(place: int) -> float:
        rises = np.abs(np.diff(terms[place]))
        constant = rises.sum() <= 1e-6 * np.abs(terms[place]).max()
        return -1.0 if constant else float(rises / rises.sum() @ np.arange(len(rises)))

    shifts, total = {}, 0.0
    for place in sorted(terms, key=moment):
        shifts[place] = total
        total += float(terms[place][-1])
    return shifts


def _name(node: Node) -> str:
    if isinstance(node, Part):
        return node.label
    names = [_name(child) for child in node.children]
    return "-".join(names) if node.kind == "series" else f"p({','.join(names)})"
