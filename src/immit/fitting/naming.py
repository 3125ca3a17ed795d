"""A project's names for expressions, and derived values that are fitted in the place of a parameter."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache

from immit.data.errors import ImmitError
from immit.data.spectrum import Labelled
from immit.fitting.problem import Problem
from immit.model.expression import quoted
from immit.model.notation import element_of
from immit.model.parameter_names import aliases_of
from immit.model.parameters import Parameter, tied_values
from immit.model.printed import formulas
from immit.model.scope import Definition, Scope
from immit.model.terms import Term, solved_for
from immit.plugin.network import parts_of

# What instruments record, with the unit that each has in a spectrum's metadata.
MEASURED = {"temperature": "K", "potential": "V", "time": "s"}
_term = lru_cache(maxsize=1024)(Term.of)


def recorded(spectrum: Labelled) -> dict[str, str]:
    """The conditions that a spectrum's metadata hold, each with its unit."""
    metadata = spectrum.metadata
    return {
        name: MEASURED.get(name) or str(metadata[f"{name}_unit"])
        for name, value in metadata.items()
        if isinstance(value, float | int) and (name in MEASURED or f"{name}_unit" in metadata)
    }


def scope_of(project: Problem) -> Scope:
    """All that an expression about this project may name."""
    settings, data, per = project.settings, project.data, project.per
    parameters = {name: _term(quoted(name), of.unit) for name, of in project.parameters.items()}
    amounts = {name: (float(data.metadata[name]), unit) for name, unit in recorded(data).items()}
    # Data that come per area are those of a square centimetre.
    amounts |= {"area": (1.0, "cm²")} if per == "cm²" else {"cell_constant": (1.0, "cm")} if per == "cm" else {}
    if settings.geometry[1] == "cm":
        amounts["cell_constant"] = settings.geometry[0], "cm"
    amounts |= {name: (size, unit) for name, unit in _SIZES if (size := getattr(settings, name))}
    conditions = {name: Term.number(*amount) for name, amount in amounts.items() if math.isfinite(amount[0])}
    definitions = {definition.name: definition for definition in map(Definition.parse, project.derive)}
    if not project.circuit:
        return Scope(parameters, {}, conditions, definitions)
    printed = {name: _term(text, unit) for name, text, unit in formulas(project.model, project.blueprint, per)}
    parts = {
        part.label: {
            key: parameters[name]
            for key in element_of(part).parameters
            if (name := f"{part.label}.{key}") in parameters
        }
        for part in parts_of(project.model.root)
    }
    scaling = Term.number(settings.geometry[0], per) if per else None
    return Scope(parameters, printed, conditions, definitions, parts, scaling, aliases_of(project.blueprint))


_SIZES = (("area", "cm²"), ("thickness", "cm"))


def standing_in(project: Problem, scope: Scope, name: str, spared: Collection[str]) -> dict[str, Parameter]:
    """The parameters, with the derived value as the last of them, and one of its own tied to it."""
    term, parameters = scope.term(name), dict(project.parameters)
    name, formula = "".join(name.split()), term.shown
    if name in parameters:
        return {of: parameters[of] for of in sorted(parameters, key=name.__eq__)}
    # A capacitance or the like goes first: it is what is least often wanted for itself.
    candidates = [of for of in reversed(formula.names) if parameters[of].varies and not parameters[of].above]
    candidates.sort(key=lambda of: (of in spared, parameters[of].upper < math.inf))
    for replaced in candidates:
        if replaced not in spared and (solved := solved_for(formula, replaced, Term(quoted(name)))):
            value = formula.evaluate(tied_values(parameters))[0]
            parameters[replaced] = replace(parameters[replaced], tie=solved.text)
            parameters[name] = Parameter(
                name,
                value if math.isfinite(value) else 1.0,
                lower=0.0 if ("-", 2) not in formula.steps and value > 0 else -math.inf,
                given=all(parameters[of].given for of in formula.names),
                unit=term.label,
                stands_for=formula.text,
            )
            return parameters
    raise ImmitError(
        f"{name} cannot be held or bounded, as its formula cannot be solved for a free parameter",
        "Constrain the parameters in it.",
    )
