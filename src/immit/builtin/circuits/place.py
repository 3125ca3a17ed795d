"""A distributed element's place in a circuit: its five slots, and how they bind to a named element."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import inf

from immit.builtin.elements.real import AMPLITUDE
from immit.model.notation import element_of
from immit.model.parameters import unit_of
from immit.plugin import Element, ImmitError, Node, Quantity, Slots, farads, part
from immit.plugin.element import Choice
from immit.plugin.network import parts_of


def number(about: str, unit: str = "", *, fixed: bool = False) -> Quantity:
    """A slot of either sign that does not scale with the spectrum."""
    return Quantity(1.0, unit, about, lower=-inf, fixed=fixed)


def permittivity(about: str) -> Quantity:
    """A slot that holds a relative permittivity."""
    return Quantity(10.0, "", about)


def is_real(node: Node) -> bool:
    """Whether a tree holds a function of time, temperature or a plain x."""
    return any(each.arguments.get("domain", element_of(each).axis) != "frequency" for each in parts_of(node))


def undefined(what: str, value: float, hint: str) -> ImmitError:
    """The error for a choice that LEVM gives no meaning."""
    return ImmitError(f"{what} is {value:g}, which LEVM does not define", hint)


def _dielectric_unit(quantity: Quantity, level: str) -> str:
    """A unit with its ohms replaced: by nothing in a permittivity (level E), and by farads in a capacitance."""
    if quantity.ohm == 1 and quantity.unit.startswith("Ω·"):
        return ("F·" if level == "C" else "") + quantity.unit.removeprefix("Ω·")
    rest = unit_of(quantity, "E")
    if level == "E":
        return rest
    return "·".join(filter(None, [rest, "F" if quantity.ohm == 1 else f"F^{quantity.ohm:g}"]))


@dataclass(frozen=True)
class Place:
    """R, T, U and phi are the slots' names, for expressions; r, t, u and p are their values."""

    slots: Slots
    label: str
    first: int
    mode: int
    # What the element's value is: an impedance (Z), a permittivity (E) or a capacitance (C).
    level: str = "Z"
    # Whether it is a response of mobile charge, where MODE may change the meaning of T.
    conductive: bool = True
    # The count of slots between U and φ.
    gap: int = 0
    # The slot of the series resistance R∞, if there is one.
    r_inf: str = ""
    # An expression that multiplies R.
    scale: str = ""
    # Roles that hold whichever element stands here.
    uses: Mapping[str, Quantity] = field(default_factory=dict)

    @property
    def R(self) -> str:
        return f"(P{self.first}*{self.scale})" if self.scale else f"P{self.first}"

    @property
    def T(self) -> str:
        return f"P{self.first + 1}"

    @property
    def U(self) -> str:
        return f"P{self.first + 2}"

    @property
    def phi(self) -> str:
        return f"P{self.first + 3 + self.gap}"

    @property
    def values(self) -> tuple[float, ...]:
        """r, t, u and p."""
        return tuple(self.slots[self.first + offset] for offset in (0, 1, 2, 3 + self.gap))

    @property
    def chooser(self) -> int:
        """The slot of NELEM."""
        return self.first + 4 + self.gap

    @property
    def tau(self) -> str:
        """The relaxation time: T, unless MODE makes T a permittivity."""
        if abs(self.mode) != 2 or not self.conductive:
            return self.T
        resistance = f"({self.r_inf}+{self.R})^2/{self.R}" if self.r_inf else self.R
        return f"({self.T}*{self.slots.cell}*{resistance})"

    @property
    def domain(self) -> str:
        return "time" if abs(self.mode) == 8 else "frequency"

    @property
    def kind(self) -> str:
        return "K1" if self.mode < 0 else "K0"

    def put(
        self, element: Element, /, *inputs: Node, roles: Mapping[str, Quantity] | None = None, **arguments: Choice
    ) -> Node:
        """Place an element. `roles` says what a slot is, where it is not plainly one of the element's parameters."""
        given = dict(roles or {})
        if self.tau != self.T and any(self.tau in str(argument) for argument in arguments.values()):
            given[self.T] = permittivity("effective ε")
        if "eps" in arguments:
            given[str(arguments["eps"])] = permittivity("ε∞")
        if arguments.get("domain") == "time" and arguments.get("R") == self.R and self.level == "Z":
            given[self.R] = AMPLITUDE
        for name, quantity in element.parameters.items():
            # The tree's own role would be a bare label, or a resistance where there is none.
            if len(element.parameters) == 1 or (quantity.ohm and self.level != "Z"):
                given.setdefault(str(arguments[name]), replace(quantity, about=name))
        uses = {name: self._named(quantity) for name, quantity in given.items()}
        return part(element, self.label, *inputs, uses=uses | dict(self.uses), **arguments)

    def _named(self, quantity: Quantity) -> Quantity:
        if self.level != "Z" and quantity.unit == "Ω":
            quantity = permittivity("Δε") if self.level == "E" else farads(1e-9, "ΔC")
        elif self.level != "Z" and quantity.ohm:
            quantity = replace(quantity, unit=_dielectric_unit(quantity, self.level), ohm=0, second=0)
        return replace(quantity, about=f"{quantity.about} of {self.label}")

    def temperature(self) -> float:
        """|ATEMP|, for the elements that need a temperature."""
        if not self.slots.atemp:
            raise ImmitError(f"{self.label} needs a temperature, and ATEMP is 0", "Set ATEMP, in K.")
        return abs(self.slots.atemp)
