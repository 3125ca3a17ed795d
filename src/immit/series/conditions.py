"""The conditions that spectra were measured under, and the one that a series runs against."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from immit.data.errors import ImmitError, did_you_mean
from immit.data.shelf import stored_like
from immit.data.spectrum import Label, Labelled
from immit.fitting.naming import recorded
from immit.fitting.project import Project
from immit.series import names
from immit.series.units import GEOMETRY, MEASURED, Scale, scale_of, scale_of_heading, split_amount

__all__ = ["AGAINST", "MEASURED", "Condition", "condition", "recorded"]

AGAINST = (*MEASURED, "name", "index")

# A thermostat wanders by tenths of a kelvin, and a resting cell by millivolts. A variable that was set
# moves in whole multiples of a step of at least the first size, or else covers at least the second.
_SET_STEP_AND_SPAN = {"temperature": (1.0, 5.0), "potential": (0.004, 0.2)}
# How far, as a share of the step, a set value may be from its place.
_STEP_PLAY = 0.1


@dataclass(frozen=True)
class Condition:
    """One value for each spectrum, NaN where it is not known."""

    name: str
    unit: str
    values: tuple[float, ...]
    # What was assumed to get the values.
    note: str = ""

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def varies(self) -> bool:
        """Whether every spectrum has a value, and they are not all the same."""
        return all(map(math.isfinite, self.values)) and len(set(self.values)) > 1


def labels_of(projects: Sequence[Project]) -> Sequence[Label]:
    """The conditions take many passes, which the labels of a long series make quick."""
    return stored_like(projects, (Label(of.data.name, of.data.source, of.data.metadata) for of in projects))


def all_recorded(spectra: Sequence[Labelled]) -> dict[str, str]:
    """The conditions that any of the spectra holds, the measured ones first."""
    units = {name: unit for spectrum in spectra for name, unit in recorded(spectrum).items()}
    return {name: unit for name, unit in MEASURED.items() if name in units} | units


def condition(spectra: Sequence[Labelled], against: str | None = None) -> Condition:
    """The variable asked for: one of AGAINST, any recorded condition, or a pattern for the names, such as `cell_{}C`.

    By default it is the first that was varied on purpose. A temperature, potential or time that a
    file does not give is taken from its name or its folder's, if a number there has a fitting unit.
    """
    if against is None:
        return _default(spectra)
    if against == "index":
        return Condition("index", "", tuple(float(place + 1) for place in range(len(spectra))))
    if against == "name":
        return Condition(names.UNNAMED, "", tuple(names.varying_number(spectra)))
    if names.is_pattern(against):
        return _patterned(spectra, against)
    known = MEASURED | all_recorded(spectra)
    name = against if against in known else next((key for key in known if key.lower() == against.lower()), None)
    if name is None:
        raise ImmitError(
            f"a series cannot run against {against!r}",
            f"{did_you_mean(against, [*known, *AGAINST])} Or give a pattern for the names, such as cell_{{}}C.",
        )
    return _recorded(spectra, name, known[name])


def _default(spectra: Sequence[Labelled]) -> Condition:
    drift = ""
    others = [name for name in all_recorded(spectra) if name not in MEASURED and name not in GEOMETRY]
    for name in (*MEASURED, *others, "name"):
        candidate = condition(spectra, name)
        if candidate.varies and (candidate.note or _was_set(candidate)):
            break
        if candidate.varies and not drift:
            span = f"{np.ptp(candidate.values):.2g} {candidate.unit}"
            drift = f"The {name} only drifts, by {span}. To plot against it all the same, use --against {name}."
    else:
        candidate = condition(spectra, "index")
    return replace(candidate, note=f"{candidate.note} {drift}".strip())


def _was_set(candidate: Condition) -> bool:
    if candidate.name not in _SET_STEP_AND_SPAN:
        return True
    least_step, least_span = _SET_STEP_AND_SPAN[candidate.name]
    gaps = np.diff(np.sort(candidate.values))
    # Repeats at one setting leave small gaps, which are no steps.
    steps = gaps[gaps > _STEP_PLAY * gaps.max()]
    multiples = steps / steps.min()
    regular = np.all(np.abs(multiples - multiples.round()) <= _STEP_PLAY * multiples)
    return bool(gaps.sum() >= least_span or (steps.min() >= least_step and regular))


def _recorded(spectra: Sequence[Labelled], name: str, unit: str) -> Condition:
    given = [spectrum.metadata.get(name) for spectrum in spectra]
    values = [float(value) if isinstance(value, float | int) else math.nan for value in given]
    from_name = [spectrum.metadata.get(f"{name}_from") == "name" for spectrum in spectra]
    if name in MEASURED and any(map(math.isnan, values)):
        for place, value in enumerate(names.with_unit(spectra, name)):
            if math.isnan(values[place]) and math.isfinite(value):
                values[place], from_name[place] = value, True
    note = ""
    if any(from_name):
        first = from_name.index(True)
        note = f"The {name} is read from the names: {spectra[first].name} is at {f'{values[first]:g} {unit}'.strip()}."
    return Condition(name, unit, tuple(values), note)


def _patterned(spectra: Sequence[Labelled], pattern: str) -> Condition:
    scale, values = names.by_pattern(spectra, pattern)
    # In a saved project the folders are gone, but what they said is kept.
    kept = _recorded(spectra, scale.name, scale.unit).values if any(map(math.isnan, values)) else values
    for place, spectrum in enumerate(spectra):
        if math.isnan(values[place]) and spectrum.metadata.get(f"{scale.name}_from") == "name":
            values[place] = kept[place]
    if spectra and all(map(math.isnan, values)):
        raise ImmitError(f"no name has the pattern {pattern}", f"The first name is {spectra[0].name}.")
    return Condition(scale.name, scale.unit, tuple(values))


def with_values(project: Project, values: Mapping[Scale, float], from_name: bool = False) -> Project:
    """The project with these conditions, which are in their kept units. An area or a thickness is a setting too."""
    metadata, settings = dict(project.data.metadata), {}
    for scale, value in values.items():
        name, unit = scale.name, scale.unit
        if value <= 0 and name in (*GEOMETRY, "temperature"):
            raise ImmitError(f"the {name} of {project.data.name} is {value:g} {unit}", "It must be above zero.")
        if name == "diameter":
            name, unit, value = "area", GEOMETRY["area"], math.pi * value**2 / 4
        if name in GEOMETRY and getattr(project.settings, name) != value:
            settings[name] = value
        metadata.pop(f"{name}_from", None)
        metadata |= {name: value} | ({} if name in MEASURED else {f"{name}_unit": unit})
        metadata |= {f"{name}_from": "name"} if from_name else {}
    if metadata != project.data.metadata:
        project = replace(project, data=project.data.replace(metadata=metadata))
    return project.with_settings(**settings) if settings else project


def parse_condition(text: str) -> dict[Scale, float]:
    """Read `temperature = 140 °C`, or `temperature (°C) = 140`."""
    name, has_value, amount = text.partition("=")
    if not has_value:
        raise ImmitError(f"{text[:40]!r} is no condition", "Write one such as temperature = 140 °C.")
    value, unit = split_amount(amount)
    scale = scale_of(name, unit) if unit else scale_of_heading(name)
    return {scale: scale(value)}
