"""One placed element: its value, and its derivatives by the model's parameters."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from immit.data.errors import FitError, ImmitError
from immit.model.expression import Expression, parse_expression
from immit.plugin.element import Choice, Element
from immit.plugin.quantity import Quantity

# A number or an array: constants stay scalars, and broadcast when they are used.
Value: TypeAlias = Any
Values: TypeAlias = Sequence[Value] | NDArray[Any]
# Derivatives, as (index of the parameter, column). An index may come twice: the columns add.
Columns: TypeAlias = list[tuple[int, Value]]

# The cube root of the machine's precision balances rounding against truncation.
_STEP = 6e-6
_SEVERAL = (tuple, list)
_rough = ContextVar("rough", default=False)


@contextmanager
def rough_slopes() -> Iterator[None]:
    """For a search, which needs a direction and no errors: differences are one-sided, and take half the time."""
    token = _rough.set(True)
    try:
        yield
    finally:
        _rough.reset(token)


class Evaluator(Protocol):
    def run(self, x: Value, values: Values, cell: float, wanted: frozenset[int]) -> tuple[Value, Columns]:
        """The value at x, and the derivatives by the parameters in `wanted`."""
        ...


def binding(label: str, element: Element, arguments: Mapping[str, Choice], argument: str) -> Expression | float:
    """What one of an element's parameters is bound to: by default, a name made from the label."""
    default = label if len(element.parameters) == 1 else f"{label}.{argument}"
    given = arguments.get(argument, default)
    return parse_expression(given) if isinstance(given, str) else float(given)


class Leaf:
    """An element with its arguments bound, ready to run many times."""

    def __init__(
        self,
        label: str,
        element: Element,
        arguments: Mapping[str, Choice],
        inputs: Sequence[Evaluator],
        index: Mapping[str, int],
    ) -> None:
        self.label = label
        self.element = element
        self.index = index
        self.inputs = list(zip(element.inputs, inputs, strict=True))
        self.order = {name: place for place, name in enumerate([*element.parameters, *element.inputs])}
        self.constants: dict[str, Value] = {key: arguments.get(key, of[0]) for key, of in element.options.items()}
        self.direct: list[tuple[str, int]] = []
        self.computed: list[tuple[str, Expression]] = []
        for argument in element.parameters:
            bound = binding(label, element, arguments, argument)
            if not isinstance(bound, Expression):
                self.constants[argument] = np.float64(bound)
            elif bound.is_name:
                self.direct.append((argument, index[bound.names[0]]))
            else:
                self.computed.append((argument, bound))

    def run(self, x: Value, values: Values, cell: float, wanted: frozenset[int]) -> tuple[Value, Columns]:
        element, keywords = self.element, self.constants.copy()
        for argument, place in self.direct:
            keywords[argument] = values[place]
        if element.needs_cell:
            keywords["cell"] = cell
        chains = self._bind_indirect(keywords, x, values, cell, wanted) if self.computed or self.inputs else ()
        columns: Columns = []
        try:
            z = element.function(x, **keywords)
            if z is None:
                hint = f"Add a return to its function, {_where(element)}."
                raise FitError(f"{self.label} could not be computed: the element {element.name} returns nothing", hint)
            if not wanted:
                return z, columns
            given = element.gradient(x, z, **keywords) if element.gradient else ()
            given = given if isinstance(given, _SEVERAL) else (given,)
            for argument, place in self.direct:
                if place in wanted:
                    columns.append((place, self._slope(argument, given, x, z, keywords)))
            for argument, inner in chains:
                outer = self._slope(argument, given, x, z, keywords)
                columns += [(place, outer * column) for place, column in inner]
        except ImmitError:
            raise
        except Exception as error:
            raise FitError(
                f"{self.label} could not be computed: {type(error).__name__}: {error}",
                f"Check its values, or else the code of the element {element.name}, {_where(element, error)}.",
            ) from error
        return z, columns

    def _bind_indirect(
        self, keywords: dict[str, Value], x: Value, values: Values, cell: float, wanted: frozenset[int]
    ) -> list[tuple[str, Columns]]:
        """Fill in the expressions and sub-circuits, and return their own derivatives."""
        chains = []
        for argument, expression in self.computed:
            value, gradient = expression.evaluate({name: values[self.index[name]] for name in expression.names})
            keywords[argument] = np.float64(value)
            partials = [(self.index[name], partial) for name, partial in gradient.items()]
            chains.append((argument, [pair for pair in partials if pair[0] in wanted]))
        for argument, child in self.inputs:
            z, columns = child.run(x, values, cell, wanted)
            keywords[argument] = z + np.zeros_like(x)
            chains.append((argument, columns))
        return [chain for chain in chains if chain[1]]

    def _slope(self, argument: str, given: Sequence[Value], x: Value, z: Value, keywords: dict[str, Value]) -> Value:
        """The derivative by an argument: the element's own, or else a finite difference."""
        place = self.order[argument]
        if place < len(given) and given[place] is not None:
            return given[place]
        return self._difference(argument, x, z, keywords)

    def _difference(self, argument: str, x: Value, z: Value, keywords: dict[str, Value]) -> Value:
        return difference(
            lambda value: self.element.function(x, **keywords | {argument: value}),
            keywords[argument],
            z,
            self.element.parameters.get(argument),
        )


def _where(element: Element, error: Exception | None = None) -> str:
    """The file of an element's function, and the last line of it that the error passed, or else its first."""
    from traceback import extract_tb

    code = getattr(element.function, "__code__", None)
    if code is None:
        return "in its plugin"
    frames = extract_tb(error.__traceback__) if error else []
    lines = [frame.lineno for frame in frames if frame.filename == code.co_filename]
    return f"in {code.co_filename}, line {lines[-1] if lines else code.co_firstlineno}"


def difference(function: Callable[[Value], Value], at: Value, there: Value, quantity: Quantity | None) -> Value:
    """A second-order finite difference that stays inside the quantity's bounds. `there` is function(at)."""
    size = np.abs(at)
    if quantity is None:
        step = _STEP * np.where(size > 0, size, 1.0)
    else:
        typical = abs(quantity.default) or 1.0
        # An exponent or a shift matters on its own scale, however near zero it is.
        additive = not (quantity.ohm or quantity.second) and (quantity.lower < 0 or quantity.upper < math.inf)
        step = _STEP * np.where(size > 0, np.maximum(size, 0.01 * typical if additive else 0.0), typical)[()]
        top = (at <= quantity.upper) & (at + step > quantity.upper)
        if _rough.get():
            step = np.where(top, -step, step)[()]
            return (function(at + step) - there) / step
        bottom = (at >= quantity.lower) & (at - step < quantity.lower)
        if np.any(top | bottom):
            step = np.where(top, -step, step)[()]
            return (4 * function(at + step) - function(at + 2 * step) - 3 * there) / (2 * step)
    return (function(at + step) - function(at - step)) / (2 * step)
