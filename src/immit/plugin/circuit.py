"""The circuit: a template that turns LEVM's numbered slots into a tree."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TypeAlias

from immit.data.errors import ImmitError
from immit.plugin.network import Node

SLOT_COUNT = 50


@dataclass(frozen=True)
class Slots:
    """What a template reads. `slots[7]` is the value of P7, and zero where none is given."""

    values: Mapping[int, float]
    _: KW_ONLY
    mode: int = 0
    atemp: float = 0.0
    # The empty cell's capacitance, in F.
    cell: float = 1.0
    # The lowest and highest x of the data: ω in rad/s, or else the time or temperature.
    span: tuple[float, float] = (1.0, 1.0)
    notes: list[str] = field(default_factory=list, compare=False)

    def __getitem__(self, number: int) -> float:
        return self.values.get(number, 0.0)

    def note(self, sentence: str) -> None:
        """Tell the user something about how the slots were read."""
        if sentence not in self.notes:
            self.notes.append(sentence)


Template: TypeAlias = Callable[[Slots], Node | None]


@dataclass(frozen=True, eq=False)
class Circuit:
    """A named template. Make one with `circuit`."""

    name: str
    build: Template
    example: Mapping[int, float]
    doc: str = ""
    # Slots that choose a structure, or that `example` leaves out, each with its meaning.
    slots: Mapping[int, str] = field(default_factory=dict)


def circuit(
    name: str, /, *, example: Mapping[int, float], slots: Mapping[int, str] | None = None
) -> Callable[[Template], Circuit]:
    """Turn `function(slots)`, which returns a tree of parts, into a circuit. Its docstring is its help.

    The parts name their values P1 to P50. `example` holds slot values that give a typical
    circuit: the help draws it, and it is the start when a user picks the circuit by name.
    """

    if not name.replace("-", "").replace("_", "").isalnum():
        raise ImmitError(f"{name!r} cannot name a circuit", "Use letters, digits, - and _.")
    if not {*example, *(slots or {})} <= set(range(1, SLOT_COUNT + 1)):
        raise ImmitError(f"circuit {name} has a slot that is no number from 1 to {SLOT_COUNT}")

    def declare(function: Template) -> Circuit:
        from inspect import cleandoc

        return Circuit(name, function, dict(example), cleandoc(function.__doc__ or ""), dict(slots or {}))

    return declare
