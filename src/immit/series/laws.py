"""A law as the user chose it, for a trend or a global fit: by its name or as an expression, and over which range."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

from immit.data.errors import ImmitError
from immit.data.spectrum import Labelled
from immit.model.expression import FUNCTIONS, NAME, Expression, parse_expression
from immit.model.scope import CONSTANTS, Scope
from immit.model.terms import Term
from immit.plugin.element import with_names_replaced
from immit.plugin.law import Law
from immit.plugin.quantity import Quantity
from immit.plugin.registry import registry
from immit.series.conditions import Condition, condition
from immit.series.units import scale_of, split_amount

# In eV/K, as activation energies are given in eV.
BOLTZMANN = CONSTANTS["kB"][0] / CONSTANTS["qe"][0]
_OVER = re.compile(r"\s+over\s+")
_CALL = re.compile(r"\s*([A-Za-z][\w -]*?)\s*(?:\((.*)\))?\s*", re.DOTALL)
# A name is a near miss of a law's from this likeness on.
_NEAR = 0.7


@dataclass(frozen=True, eq=False)
class Chosen:
    """A law with its inputs, and the range of the variable in which it holds."""

    law: Law
    inputs: Mapping[str, float]
    low: float = -math.inf
    high: float = math.inf
    # Whether it is one of the named laws, and no expression.
    named: bool = True

    def covers(self, x: float) -> bool:
        return self.low <= x <= self.high

    @property
    def formula(self) -> Expression:
        """For the value to the law's power, or for its logarithm."""
        return parse_expression(self.law.formula)

    def at(self, x: float) -> dict[str, float]:
        """All its names but the constants."""
        return {"x": x, "T": x, "kB": BOLTZMANN, "sign": 1.0, **self.inputs}

    def tie(self, names: Mapping[str, str], sign: float) -> str:
        """The value itself, as an expression in x, T, kB and the constants under these names."""
        numbers = {name: f"({value!r})" for name, value in {**self.inputs, "sign": sign}.items()} if self.named else {}
        text, power = with_names_replaced(self.law.formula, {**numbers, **names}), self.law.power
        return text if power == 1 else f"({text})^({1 / power!r})" if power else f"exp({text})"


def split_range(text: str) -> tuple[str, str]:
    """The text before `over`, and the range after it."""
    before, *span = _OVER.split(text, 1)
    return before.strip(), "".join(span).strip()


def named_law(text: str) -> Law | None:
    """The law that the text names, in any case and with any inputs. A near miss is refused."""
    match = _CALL.fullmatch(split_range(text)[0])
    if match is None or match[1] in FUNCTIONS:
        return None
    laws = {_plain(name): law for name, law in registry().laws.items()}
    if _plain(match[1]) in laws:
        return laws[_plain(match[1])]
    near = get_close_matches(_plain(match[1]), laws, 1, _NEAR) or [of for of in laws if of.startswith(_plain(match[1]))]
    if near and len(match[1]) > 2:
        hint = f"Did you mean {laws[near[0]].name}? The laws are {', '.join(registry().laws)}."
        raise ImmitError(f"there is no law {match[1]!r}", hint)
    return None


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def choose_law(text: str, scope: Scope, along: Condition, subject: str, unit: str) -> Chosen:
    """Read `arrhenius`, `mott-schottky(eps=10) over 0.2:0.8` or `a*exp(b*x)`, for `subject`, which is in `unit`."""
    body, span = split_range(text)
    law = named_law(body)
    chosen = (
        _with_inputs(law, body, scope, along, subject, unit) if law else _as_expression(body, scope, along, subject)
    )
    if not span:
        return chosen
    if span.count(":") != 1:
        raise ImmitError(f"{span!r} is no range", "Write LOW:HIGH, such as 140 °C:180 °C. An empty side is open.")
    low, high = (_on_axis(end, along) if end.strip() else None for end in span.split(":"))
    return replace(chosen, low=-math.inf if low is None else low, high=math.inf if high is None else high)


def _on_axis(text: str, along: Condition) -> float:
    value, unit = split_amount(text)
    scale = scale_of(along.name, unit or along.unit)
    if scale.unit != along.unit:
        raise ImmitError(
            f"the {along.name} is in {along.unit or 'plain numbers'}, not in {unit}", "Leave out the unit."
        )
    return scale(value)


def _need(kind: str, along: Condition, subject: str) -> None:
    if along.name != kind:
        raise ImmitError(
            f"the law of {subject} needs {kind}s, and this series runs against {along.name}",
            f"Use files that give the {kind}, name them like cell_25C or cell_300mV, or give --conditions.",
        )


def _with_inputs(law: Law, text: str, scope: Scope, along: Condition, subject: str, unit: str) -> Chosen:
    if law.against:
        _need(law.against, along, subject)
    per_area = bool(law.unit) and unit == f"{law.unit}/cm²" and "area" in law.inputs
    if law.unit and unit != law.unit and not per_area:
        cause = f"the law {law.name} is for a value in {law.unit}, and {subject} is in {unit or 'no unit'}"
        raise ImmitError(cause, "For a CPE, take its effective capacitance, such as C_Brug(R0,CPE1).")
    given = scope.arguments(text.partition("(")[2] or ")", law.name, law.inputs)
    given |= {"area": Term.number(1.0, "cm²")} if per_area else {}
    inputs = {name: scope.input(law.name, name, of, given.get(name)).constant for name, of in law.inputs.items()}
    if varying := [name for name, value in inputs.items() if value is None]:
        raise ImmitError(f"{varying[0]} of the law {law.name} rests on a fitted value", "Give it as a number.")
    if "T" in parse_expression(law.formula).names and "T" not in inputs:
        _need("temperature", along, subject)
    return Chosen(law, {name: value or 0.0 for name, value in inputs.items()})


def _as_expression(text: str, scope: Scope, along: Condition, subject: str) -> Chosen:
    """Each name in it that means nothing else is a constant to fit."""
    words = re.findall(rf"(?<![\w.`])({NAME})(?![\w.]|\s*\()", re.sub(r"\w+\([\w\s,]*\)", _kept, text))
    # F and NA are likely names for a constant of one's own, unless the law is written in physical constants.
    physical = {"Rgas", "qe", "eps0"}.intersection(words) and CONSTANTS.keys() - {"kB"}
    known = {"pi", *scope.parameters, *scope.definitions, *scope.aliases, *(physical or ())}
    own = [word for word in dict.fromkeys(words) if word not in known]
    if "T" in own:
        _need("temperature", along, subject)
    formula = replace(scope, parameters={**scope.parameters, **{name: Term(name, None) for name in own}}).expanded(text)
    constants = {name: Quantity(1.0, lower=-math.inf) for name in own if name not in ("x", "T", "kB")}
    return Chosen(Law(text, formula, constants, written=(f"{{y}} = {text}",) * 2), {}, named=False)


def _kept(match: re.Match[str]) -> str:
    """Of a call on plain names, only a function's keeps them: those of tau(R1,C1) are labels."""
    return match[0] if match[0].partition("(")[0] in FUNCTIONS else ""


def variable_of(spectra: Sequence[Labelled], against: str | None, laws: Iterable[str]) -> Condition:
    """The variable that was asked for, or else the one that a named law is about, or else the one that was varied."""
    about = [law.against for law in map(named_law, laws) if law and law.against]
    if against is None and about and any(map(math.isfinite, (along := condition(spectra, about[0])).values)):
        return along
    return condition(spectra, against)
