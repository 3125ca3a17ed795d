"""The project: data, model, parameters and settings. Every change makes a new one, so undo is a list."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from immit.data.errors import ImmitError, did_you_mean
from immit.data.shown import Shown
from immit.data.spectrum import Spectrum
from immit.fitting.checks import check_axis, check_project
from immit.fitting.fingerprint import fingerprint
from immit.fitting.plan import NO_PLAN, Plan
from immit.fitting.progress import Progress
from immit.fitting.result import FitResult
from immit.fitting.settings import Settings
from immit.fitting.target import Response, at_fit_level, model_axis
from immit.model.blueprint import NO_CIRCUIT, SLOT_NUMBERS, Blueprint
from immit.model.expression import parse_expression
from immit.model.parameter_names import resolve_name
from immit.model.parameters import Parameter, dependency_order, tied_values, unit_of
from immit.model.tree import Declared, Model
from immit.plugin.quantity import Quantity
from immit.plugin.registry import registry
from immit.plugin.weighting import Weighting

if TYPE_CHECKING:
    from immit.model.scope import Scope

_WEIGHTING_SLOTS = {"U": "P31", "xi": "P32"}
_EDITABLE = ("value", "free", "lower", "upper", "tie", "above")


@dataclass(frozen=True, eq=False, repr=False)
class Project(Shown):
    """All that a fit needs. Get one from `immit.load` or `immit.project`, and change it with `with_…`."""

    data: Spectrum
    blueprint: Blueprint = NO_CIRCUIT
    # The model's in reading order, then the weighting's. Missing ones are added, and stale ones dropped.
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    # The places, from 0, of the points that are left out.
    masked: frozenset[int] = frozenset()
    # The last fit, which later edits may have outdated: see `current_result`.
    result: FitResult | None = None
    # What a LEVM file held beyond the above, as plain TOML values, so that it can be written back whole.
    levm: Mapping[str, Any] = field(default_factory=dict)
    # What the reader of the file has to tell the user.
    notes: tuple[str, ...] = ()
    # The user's own quantities and constants, as typed: "Rp = R1 + R2", "d = 50 nm", or a bare expression.
    derive: tuple[str, ...] = ()
    # What is done with the series that this is one spectrum of, and whether it is left out of that.
    plan: Plan = NO_PLAN
    left_out: bool = False

    def __post_init__(self) -> None:
        per = self.per
        parameters = {name: self._parameter(name, quantity, per) for name, quantity in self.quantities.items()}
        needed = {name for parameter in parameters.values() for name in parameter.depends_on}
        parameters |= {name: of for name, of in self.parameters.items() if of.stands_for and name in needed}
        object.__setattr__(self, "parameters", parameters)
        dependency_order(parameters)
        if self.masked and not 0 <= min(self.masked) <= max(self.masked) < len(self.data):
            raise ImmitError(f"a masked point is not among the {len(self.data)} points of the data")

    def _parameter(self, name: str, quantity: Quantity, per: str) -> Parameter:
        declared = self._declared.get(name)
        unit = unit_of(quantity, declared.level, per) if declared else quantity.unit
        role = declared.role if declared else quantity.about
        if known := self.parameters.get(name):
            return known if (known.unit, known.role) == (unit, role) else replace(known, unit=unit, role=role)
        slot = dict(self.blueprint.slots).get(SLOT_NUMBERS.get(name, 0)) if declared else None
        value = quantity.default if slot is None else slot
        free = declared is not None and not quantity.fixed
        # A slot may carry a sign or a size that the element's own bounds do not foresee.
        lower = quantity.lower if value >= quantity.lower else -np.inf
        upper = quantity.upper if value <= quantity.upper else np.inf
        parameter = Parameter(name, value, free, lower, upper, given=not free, unit=unit, role=role)
        stated = self.blueprint.stated.get(name)
        return replace(parameter, given=True, **stated) if stated else parameter

    def __repr__(self) -> str:
        return f"<Project {self.circuit or 'without a circuit'} on {self.data!r}>"

    __str__ = __repr__

    def __getstate__(self) -> dict[str, Any]:
        # The cached model holds plugins' functions; a worker process builds its own.
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def circuit(self) -> str:
        """The circuit string, or @ and the name of a circuit with slots."""
        return self.blueprint.typed

    @property
    def has_circuit(self) -> bool:
        """False for data alone, which can be checked, converted and plotted, but not fitted."""
        return self.blueprint != NO_CIRCUIT

    @property
    def cell(self) -> float:
        """The cell capacitance that the model works with."""
        return float(self.settings.cell(self.data.cell_capacitance) or 1.0)

    @property
    def per(self) -> str:
        """The length unit that impedances carry beside Ω, such as cm², or ""."""
        return self.settings.geometry[1] or str(self.data.metadata.get("impedance_unit", "")).partition("·")[2]

    @cached_property
    def model(self) -> Model:
        if not self.blueprint.has_slots:
            return self.blueprint.build()
        x = self.data.frequency * (1 if self.data.is_real else 2 * np.pi)
        return self.blueprint.build(self.cell, (float(x.min()), float(x.max())))

    @property
    def weighting(self) -> Weighting:
        return registry().weightings.need(self.settings.weighting)

    @cached_property
    def weighting_names(self) -> dict[str, str]:
        """The name here of each of the weighting's own parameters."""
        renamed = _WEIGHTING_SLOTS if self.blueprint.has_slots else {}
        return {key: renamed.get(key, key) for key in self.weighting.parameters}

    @cached_property
    def _declared(self) -> Mapping[str, Declared]:
        return self.model.declared if self.has_circuit else {}

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        """The declaration of every parameter."""
        declared = {name: each.quantity for name, each in self._declared.items()}
        for key, name in self.weighting_names.items():
            if name in declared:
                raise ImmitError(f"the circuit and the weighting both have a parameter {name}", "Rename one.")
            declared[name] = self.weighting.parameters[key]
        return declared

    @cached_property
    def scope(self) -> "Scope":
        """The names that an expression about this project may use."""
        from immit.fitting.naming import scope_of

        return scope_of(self)

    @property
    def needs_start(self) -> bool:
        """Whether a fit has to find start values."""
        return any(each.varies and not each.given for each in self.parameters.values())

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that defines the fit. The start values of free parameters do not."""
        return fingerprint(self)

    @property
    def current_result(self) -> FitResult | None:
        """The last fit, if it was a fit of this very problem."""
        return self.result if self.result and self.result.fingerprint == self.fingerprint else None

    def own_fit(self, progress: Progress | None = None) -> FitResult:
        """The current result or, if there is none or it is part of a global fit, a new fit of this spectrum alone."""
        result = self.current_result
        return result if result and not result.is_global else self.fit(progress)

    def _need(self, name: str) -> Parameter:
        name = name if name in self.parameters else resolve_name(str(name), self.blueprint)
        if name not in self.parameters:
            raise ImmitError(f"there is no parameter {name!r}", did_you_mean(str(name), self.parameters))
        return self.parameters[name]

    def with_data(self, data: Spectrum) -> "Project":
        """The same model on other data. The mask and the result belong to the old data, and go."""
        return replace(self, data=data, masked=frozenset(), result=None)

    def with_circuit(self, circuit: str, notation: str | None = None) -> "Project":
        """Another circuit. Parameters of the same name stay as they are, but for constraints on lost ones."""
        blueprint = Blueprint.parse(circuit, notation)
        if blueprint.has_slots and blueprint.typed == self.circuit:
            return self
        fresh = replace(self, blueprint=blueprint, parameters={})
        kept = {
            name: of for name, of in self.parameters.items() if not (blueprint.has_slots or name in blueprint.stated)
        }
        for key, name in self.weighting_names.items():
            if not self.parameters[name].depends_on:
                kept[fresh.weighting_names[key]] = replace(self.parameters[name], name=fresh.weighting_names[key])
        return fresh._adopting(kept)

    def without_circuit(self) -> "Project":
        """The data with their window, mask and weighting, and no model."""
        return replace(self, blueprint=NO_CIRCUIT, parameters={}, result=None, levm={})

    def with_slots(self, values: Mapping[int, float], mode: int | None = None, atemp: float | None = None) -> "Project":
        """Change a named circuit's slots, MODE or ATEMP. Parts come and go as in LEVM."""
        if not self.blueprint.has_slots:
            raise ImmitError("a circuit string has no slots", "Slots belong to named circuits, such as @A.")
        old = self.blueprint
        mode, atemp = old.mode if mode is None else mode, old.atemp if atemp is None else atemp
        fresh = replace(self, blueprint=replace(old.with_slots(values), mode=mode, atemp=atemp), parameters={})
        kept = dict(self.parameters)
        for name in fresh.parameters.keys() & kept.keys():
            if fresh.quantities[name] != self.quantities[name]:
                # The slot has a new meaning, so its old bounds have none.
                kept[name] = replace(kept[name], lower=fresh.parameters[name].lower, upper=fresh.parameters[name].upper)
        for number, value in values.items():
            if new := fresh.parameters.get(f"P{number}"):
                kept[new.name] = replace(kept.get(new.name, new), value=value, given=True)
        return fresh._adopting(kept)

    def _adopting(self, parameters: Mapping[str, Parameter]) -> "Project":
        """Take over these parameters, less the constraints that name one that is gone."""
        values, kept = tied_values(parameters), {}
        known = {*self.parameters}
        known |= {
            name
            for name, of in parameters.items()
            if of.stands_for and known.issuperset(parse_expression(of.stands_for).names)
        }
        for name, each in parameters.items():
            if any(other not in known for other in each.depends_on):
                value = values.get(name, each.value)
                each = replace(each, tie="", above="", value=value if np.isfinite(value) else each.value)
            kept[name] = each
        return replace(self, parameters=kept)

    def with_settings(self, **changes: Any) -> "Project":
        """Other settings, by name: `weighting="unit"`, `fmax=1e5` and so on."""
        settings = self.settings.replace(**changes)
        # LEVM scales the data and keeps its CELCAP, whatever the two say.
        if not self.levm and changes.keys() & {"area", "thickness", "cell_constant", "cell_capacitance"}:
            settings = settings.with_one_cell()
        result = self.result and self.result.shown_as(settings.uncertainty)
        return replace(self, settings=settings, parameters={}, result=result)._adopting(self.parameters)

    def with_parameter(self, name: str, **changes: Any) -> "Project":
        """Change one parameter's `value`, `free`, `lower`, `upper`, `tie` or `above`.

        The name may be that of a derived value, such as tau(R1,C1), which is then fitted in the place of one of
        its parameters. A tie may use every name that `with_derived` takes.
        """
        for key in changes:
            if key not in _EDITABLE:
                raise ImmitError(f"a parameter has no {key!r}", did_you_mean(key, _EDITABLE))
        project = self
        if "value" in changes and self.blueprint.has_slots and name in SLOT_NUMBERS:
            project = self.with_slots({SLOT_NUMBERS[name]: Parameter(name, changes["value"]).value})
            if name not in project.parameters and len(changes) == 1:
                return project
        if changes.get("tie"):
            changes["tie"] = self.scope.expanded(changes["tie"])
        if changes.get("above"):
            changes["above"] = resolve_name(changes["above"], self.blueprint)
        project, name = project.as_parameter(name, parse_expression(changes.get("tie") or "0").names)
        old = project.parameters[name]
        changed = replace(old, given=old.given or "value" in changes, **changes)
        notes = project._with_caveats([name] * ("value" in changes))
        return replace(project, parameters={**project.parameters, name: changed}, notes=notes)

    def as_parameter(self, name: str, spared: Collection[str] = ()) -> tuple["Project", str]:
        """The project in which a parameter or a derived value is a parameter, and its name there.

        A derived value takes the place of one in its formula, but not of those that are `spared`.
        """
        if name in self.parameters or not self.has_circuit or not self.scope.is_derived(name):
            return self, self._need(name).name
        from immit.fitting.naming import standing_in

        parameters = standing_in(self, self.scope, name, spared)
        return replace(self, parameters=parameters), next(reversed(parameters))

    def _with_caveats(self, given: Iterable[str]) -> tuple[str, ...]:
        """The notes, with a word on each of these values that the notation's own program would read otherwise."""
        caveats = self.blueprint.caveats
        return tuple(dict.fromkeys([*self.notes, *(caveats[name] for name in given if name in caveats)]))

    def with_derived(self, *definitions: str) -> "Project":
        """Add quantities of one's own, such as "Rp = R1 + R2" or "D = diffusion(Wo1.tau, L=50 nm)".

        They are saved with the project, and reported with their errors. One with the same name is replaced.
        """
        from immit.model.scope import Definition

        named = {Definition.parse(text).name: text.strip() for text in (*self.derive, *definitions)}
        return replace(self, derive=tuple(named.values()))

    def without_derived(self, name: str) -> "Project":
        """Without the quantity of this name."""
        from immit.model.scope import Definition

        return replace(self, derive=tuple(text for text in self.derive if Definition.parse(text).name != name))

    def with_start(self, start: Sequence[float | None] | Mapping[str, float]) -> "Project":
        """Start values: by name, or a list for all the circuit's parameters in order, with None for "find it"."""
        if isinstance(start, Mapping):
            project = self
            for name, value in start.items():
                project = project.with_parameter(name, value=value)
            return project
        if isinstance(start, str) or not hasattr(start, "__len__"):
            raise ImmitError("start values are given as a list, or as a dict by name")
        names = self.model.names
        free = [name for name in names if self.parameters[name].varies]
        if len(start) not in (len(names), len(free)):
            raise ImmitError(
                f"{len(start)} start values are given, and the circuit has {len(names)} parameters",
                f"In order, they are: {', '.join(names)}.",
            )
        pairs = zip(names if len(start) == len(names) else free, start, strict=True)
        given = {name: value for name, value in pairs if value is not None}
        return replace(self, parameters=self._given(given), notes=self._with_caveats(given))

    def with_values(self, values: Mapping[str, float]) -> "Project":
        """New values, such as a result's, in the same circuit."""
        return replace(self, parameters=self._given(values))

    def _given(self, values: Mapping[str, float]) -> dict[str, Parameter]:
        changed = [self._need(name).at(value, given=True) for name, value in values.items()]
        return {**self.parameters, **{parameter.name: parameter for parameter in changed}}

    def started_at(self, values: Mapping[str, float]) -> "Project":
        """With these as the start of the free parameters, each brought inside its bounds."""
        free = [each for name, each in self.parameters.items() if each.varies and name in values]
        return self.with_values({each.name: min(max(values[each.name], each.lower), each.upper) for each in free})

    def with_model_of(self, other: "Project") -> "Project":
        """These data and this mask, with the circuit, values and settings of another project."""
        return replace(
            other,
            data=self.data,
            masked=self.masked,
            levm=self.levm,
            notes=self.notes,
            result=None,
            left_out=self.left_out,
        )

    def without_start(self) -> "Project":
        """Forget the free parameters' values, so that the next fit searches for them."""
        own = self.weighting_names.values()
        free = [each for name, each in self.parameters.items() if each.varies and name not in own]
        return replace(self, parameters={**self.parameters, **{each.name: replace(each, given=False) for each in free}})

    def with_mask(self, points: Iterable[int]) -> "Project":
        """Leave out these points, counted from 0, and no others."""
        return replace(self, masked=frozenset(map(int, points)))

    def with_result(self, result: FitResult | None) -> "Project":
        """Keep a result, to be saved with the project. The parameters stay as they are."""
        return replace(self, result=result)

    def with_fit(self, result: FitResult) -> "Project":
        """Keep a result, and make its values the start of the next fit."""
        found = result.values
        fitted = {name: found[name] for name, each in self.parameters.items() if each.varies and name in found}
        return self.with_values(fitted).with_result(result)

    def check(self) -> None:
        """Raise the error that a fit would stop at, if it can be told without computing the model."""
        check_project(self)

    def fit(self, progress: Progress | None = None) -> FitResult:
        """Fit. `progress(message, fraction)` is called often, and an exception from it stops the fit."""
        from immit.fitting.whole import fit_project

        return fit_project(self, progress)

    def simulate(self, frequency: ArrayLike | None = None) -> Spectrum:
        """The model at the fit level, at the data's frequencies or at these."""
        data = self.data
        check_axis(self)
        grid = np.atleast_1d(np.asarray(data.frequency if frequency is None else frequency))
        level = data.level if data.is_real else self.settings.level or data.level
        per = self.settings.geometry[1]
        spectrum = partial(
            Spectrum, grid, level=level, name=data.name, axis=data.axis, source=data.source,
            cell_capacitance=self.settings.cell(data.cell_capacitance),
            metadata={**data.metadata, **({"impedance_unit": f"Ω·{per}"} if per else {})},
        )  # fmt: skip
        x = model_axis(spectrum(np.zeros(grid.shape)))
        values = np.array(list(tied_values(self.parameters).values()))
        with np.errstate(all="ignore"):
            curve = Response(x, level, self.cell, self.settings)(self.model.evaluate(x, list(values), self.cell))[0]
        if not np.isfinite(curve).all():
            raise self.model.no_finite_value(x, values, self.cell, "with these values")
        return spectrum(curve)

    def data_at_fit_level(self) -> Spectrum:
        """All the data, masked points too, scaled and converted as the fit sees them."""
        return at_fit_level(self.data, self.settings)
