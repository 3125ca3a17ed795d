"""Values that follow from the fitted ones, with errors from the full covariance."""

import math
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from immit.analysis.moments import limits
from immit.data.errors import ImmitError, did_you_mean
from immit.fitting.project import Project
from immit.fitting.result import FitResult
from immit.model.expression import Expression, parse_expression
from immit.model.leaf import binding
from immit.model.notation import element_of, is_element
from immit.plugin.network import Group, Node, Part

# A name, an expression in the parameters, and a unit.
Formula: TypeAlias = tuple[str, str, str]


class Derived(NamedTuple):
    """A value computed from a fit. `sd` is None if all its inputs are fixed, or if one has no honest error."""

    name: str
    value: float
    sd: float | None
    unit: str


def derive(result: FitResult, expression: str) -> Derived:
    """The value and error of an expression in the fit's parameters, such as "R1*C1"."""
    value, sd = _evaluate(result, checked_expression(result, expression))
    if not math.isfinite(value):
        raise ImmitError(
            f"{expression} has no value at the fitted parameters",
            "Look for a division by zero or a root of a negative number.",
        )
    return Derived(expression, value, sd, "")


def derived(project: Project, result: FitResult) -> list[Derived]:
    """Each arc's time constant and peak frequency, effective capacitances, conductivities and moments."""
    found, arbitrary = [], _arbitrary(project, result)
    for name, text, unit in formulas(project):
        expression = parse_expression(text)
        if all(each in result.parameters for each in expression.names):
            value, sd = _evaluate(result, expression)
            if 0 < value < math.inf and not arbitrary.intersection(expression.names):
                found.append(Derived(name, value, sd, unit))
    return found + _limits(project, result)


def _arbitrary(project: Project, result: FitResult) -> set[str]:
    """Values that are undetermined, or stopped on their way to zero. What rests on one is arbitrary too."""
    sinking = {name for name, each in project.parameters.items() if not each.lower and not each.above}
    return {
        name
        for name, each in result.parameters.items()
        if each.status == "undetermined"
        or (each.status == "at-bound" and name in sinking and each.value != project.parameters[name].upper)
    }


def _limits(project: Project, result: FitResult) -> list[Derived]:
    """The moments and limiting permittivities. They have no formula, so their errors come by differences."""
    values = result.values
    found = limits(project, values)
    if not found:
        return []
    slopes: dict[str, dict[str, float]] = {each.name: {} for each in found}
    for name, estimate in result.parameters.items():
        if estimate.status != "fixed":
            # Downwards, since a value at its upper bound may have no distribution past it.
            step = -1e-6 * (estimate.value or 1.0)
            moved = {each.name: each.value for each in limits(project, values | {name: estimate.value + step})}
            for each in found:
                slopes[each.name][name] = (moved.get(each.name, math.nan) - each.value) / step
    arbitrary = _arbitrary(project, result)
    return [
        Derived(name, value, result.sd_of(slopes[name]), unit)
        for name, value, unit in found
        if not any(slopes[name][each] for each in arbitrary)
    ]


def checked_expression(result: FitResult, text: str) -> Expression:
    """Parse an expression whose names must be this fit's parameters."""
    if not isinstance(text, str):
        raise ImmitError("an expression is given as text", "Write one such as 'R1*C1'.")
    expression = parse_expression(text)
    for name in expression.names:
        if name not in result.parameters:
            raise ImmitError(f"there is no parameter {name!r}", did_you_mean(name, result.parameters))
    return expression


def _evaluate(result: FitResult, expression: Expression) -> tuple[float, float | None]:
    value, gradient = expression.evaluate(result.values)
    return value, result.sd_of(gradient)


def formulas(project: Project) -> list[Formula]:
    """What can be derived in this project's circuit."""
    if project.model.axis != "frequency":
        return []
    per = project.per
    return list(_walk(project.model.root, [], f"F/{per}" if per else "F", per == "cm"))


def _walk(node: Node, in_series: list[Part], farad: str, conducts: bool) -> Iterator[Formula]:
    """`in_series` are the resistors in series with the node. An element's own sub-circuits are left alone."""
    if isinstance(node, Part):
        yield from _of_part(node, in_series, farad, conducts)
    elif node.kind == "series":
        resistors = _parts(node, "R")
        # Brug's formula is for one interface behind the electrolyte. Behind another arc, its series R is not this one.
        arcs = [child for child in node.children if isinstance(child, Group) or is_element(child, "K", "Zarc")]
        interfaces = arcs or [child for child in node.children if not is_element(child, "R", "L", "La")]
        for child in node.children:
            yield from _walk(child, resistors if interfaces == [child] else [], farad, conducts)
    else:
        yield from _of_parallel(node, in_series, farad)
        for child in node.children:
            yield from _walk(child, [], farad, conducts)


def _of_part(part: Part, in_series: list[Part], farad: str, conducts: bool) -> Iterator[Formula]:
    label = part.label
    if is_element(part, "CPE") and in_series:
        yield _brug(part, _argument(part, "Q"), _argument(part, "n"), in_series, farad)
    if is_element(part, "K", "Zarc"):
        tau, resistance = _argument(part, "tau"), _argument(part, "R")
        yield f"f_peak({label})", f"1/(2*pi*{tau})", "Hz"
        yield f"{'C' if is_element(part, 'K') else 'C_HsuMansfeld'}({label})", f"{tau}/{resistance}", farad
        if is_element(part, "Zarc") and in_series:
            n = _argument(part, "phi")
            yield _brug(part, f"({tau}^{n}/{resistance})", n, in_series, farad, resistance)
    if conducts and is_element(part, "R", "K", "Zarc"):
        yield f"conductivity({label})", f"1/{_argument(part, 'R')}", "S/cm"


def _of_parallel(group: Group, in_series: list[Part], farad: str) -> Iterator[Formula]:
    """An arc: one capacitor or CPE across one resistor, or across a resistor with slower parts behind it."""
    capacitors = _parts(group, "C", "CPE")
    if len(group.children) != 2 or len(capacitors) != 1:
        return
    capacitor = capacitors[0]
    branch = next(child for child in group.children if child is not capacitor)
    resistors = _parts(branch, "R") if isinstance(branch, Group) else [branch] if is_element(branch, "R") else []
    if len(resistors) != 1:
        return
    labels, resistance = _labels(resistors[0], capacitor), _argument(resistors[0], "R")
    if is_element(capacitor, "C"):
        tau = f"({resistance}*{_argument(capacitor, 'C')})"
    else:
        q, n = _argument(capacitor, "Q"), _argument(capacitor, "n")
        tau = f"(({resistance}*{q})^(1/{n}))"
    yield f"tau{labels}", tau, "s"
    # Parts behind the resistor move the top of the arc, or leave it none.
    if branch is resistors[0]:
        yield f"f_peak{labels}", f"1/(2*pi*{tau})", "Hz"
    if is_element(capacitor, "CPE"):
        yield f"C_HsuMansfeld{labels}", f"{tau}/{resistance}", farad
        if in_series:
            yield _brug(capacitor, q, n, in_series, farad, resistance)


def _brug(part: Part, q: str, n: str, in_series: list[Part], farad: str, across: str = "") -> Formula:
    conductance = f"1/({'+'.join(_argument(each, 'R') for each in in_series)})" + (f"+1/{across}" if across else "")
    return f"C_Brug{_labels(*in_series, part)}", f"({q}*({conductance})^({n}-1))^(1/{n})", farad


def _labels(*parts: Part) -> str:
    """The parts of one distributed element in a lettered circuit share its label."""
    return f"({','.join(dict.fromkeys(part.label for part in parts))})"


def _parts(group: Group, *elements: str) -> list[Part]:
    return [child for child in group.children if isinstance(child, Part) and is_element(child, *elements)]


def _argument(part: Part, argument: str) -> str:
    bound = binding(part.label, element_of(part), part.arguments, argument)
    return f"({bound.text if isinstance(bound, Expression) else repr(bound)})"
