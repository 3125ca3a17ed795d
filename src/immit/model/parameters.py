"""A parameter as the user has set it: value, fixed or free, bounds and constraints."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from numbers import Real
from typing import Any

from immit.data.errors import ImmitError, did_you_mean
from immit.model.expression import parse_expression
from immit.plugin.quantity import Quantity


@dataclass(frozen=True)
class Parameter:
    """One value of the model or of the weighting. A `lower` of zero keeps it positive."""

    name: str
    value: float
    free: bool = True
    lower: float = 0.0
    upper: float = math.inf
    # An expression in other parameters that gives this one's value. It overrules `free` and the bounds.
    tie: str = ""
    # The name of a parameter that this one may not fall below.
    above: str = ""
    # False while the value is only a placeholder: a fit then finds its own start.
    given: bool = True
    unit: str = ""
    role: str = ""
    # For a derived value that is bounded, tied or held: its formula. One of the circuit's own is then tied to it.
    stands_for: str = ""

    def __post_init__(self) -> None:
        for field in ("value", "lower", "upper"):
            number = getattr(self, field)
            if type(number) is not float:
                if isinstance(number, bool) or not isinstance(number, Real) or 1e308 < abs(number) < math.inf:  # type: ignore[operator]
                    raise ImmitError(f"the {field} of {self.name} is {number!r:.40}", "Give a number.")
                object.__setattr__(self, field, float(number))
        if not math.isfinite(self.value):
            raise ImmitError(f"the value of {self.name} is {self.value}", "Give a finite number.")
        if not self.lower < self.upper:
            raise ImmitError(
                f"the bounds of {self.name} are {self.lower:g} to {self.upper:g}",
                "The lower must be below the upper. To hold a value, fix it.",
            )

    def at(self, value: float, given: bool = False) -> "Parameter":
        """With another value. Every fit asks for this twice a parameter, and `replace` takes twice as long."""
        fields: dict[str, Any] = vars(self) | {"value": value, "given": given or self.given}
        return Parameter(**fields)

    @property
    def varies(self) -> bool:
        """Whether the fit adjusts it directly."""
        return self.free and not self.tie

    @property
    def depends_on(self) -> tuple[str, ...]:
        if self.tie:
            return parse_expression(self.tie).names
        return (self.above,) if self.above else ()


def dependency_order(parameters: Mapping[str, Parameter]) -> list[str]:
    """The tied and ordered parameters, each after those that it depends on."""
    needs = {name: each.depends_on for name, each in parameters.items() if each.tie or each.above}
    if not needs:
        return []
    for name, others in needs.items():
        for other in others:
            if other not in parameters:
                raise ImmitError(f"{name} depends on {other!r}, which is no parameter", did_you_mean(other, parameters))
    try:
        return [name for name in TopologicalSorter(needs).static_order() if name in needs]
    except CycleError as error:
        circle = " → ".join(error.args[1])
        raise ImmitError(f"the constraints go in a circle: {circle}", "Remove one of them.") from None


def tied_values(parameters: Mapping[str, Parameter], varied: Mapping[str, float] | None = None) -> dict[str, float]:
    """Every parameter's value, with the ties worked out. `varied` has other values for those that a fit adjusts."""
    values = {name: varied[name] if varied and each.varies else each.value for name, each in parameters.items()}
    for name in dependency_order(parameters):
        if parameters[name].tie:
            values[name] = parse_expression(parameters[name].tie).evaluate(values)[0]
    return values


def unit_of(quantity: Quantity, level: str = "Z", per: str = "") -> str:
    """A quantity's unit, in a permittivity (level E) or where impedances are in Ω·`per`, such as Ω·cm."""
    if not quantity.ohm:
        return quantity.unit
    if level == "E":
        return "" if not quantity.second else "s" if quantity.second == 1 else f"s^{quantity.second}"
    if not per:
        return quantity.unit
    return quantity.unit + {1.0: f"·{per}", -1.0: f"/{per}"}.get(quantity.ohm, f"·({per})^{quantity.ohm:g}")
