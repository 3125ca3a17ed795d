"""A measured or computed spectrum."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from immit.data.arrays import Complex, Flags, Indices, Real
from immit.data.errors import ImmitError, did_you_mean
from immit.data.levels import CELL_LEVELS, FORMS, LEVELS, from_impedance, to_impedance
from immit.data.shown import Shown

# Each axis with its unit. Data on any axis but frequency are real.
AXES = {"frequency": "Hz", "time": "s", "temperature": "K", "x": ""}


@dataclass(frozen=True, eq=False)
class Errors:
    """Measured standard deviations, shape (points, 2), of the two columns of one level and form."""

    sigma: Real
    level: str = "Z"
    form: str = "rectangular"

    def __post_init__(self) -> None:
        object.__setattr__(self, "sigma", _frozen(self.sigma, float, "errors"))
        _check_choice("level", self.level, LEVELS)
        _check_choice("form", self.form, FORMS)


class Label(NamedTuple):
    """A spectrum without its points: all that tells the conditions under which it was measured."""

    name: str
    source: str
    metadata: Mapping[str, float | str]


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Spectrum(Shown):
    """Complex values (real + i·imag) at frequencies in Hz. It cannot be changed once made.

    For real data against time or temperature, `axis` says which, `frequency` holds that
    variable, and the imaginary part is zero.
    """

    frequency: Real
    values: Complex
    level: str
    name: str
    axis: str
    # The empty cell's capacitance in F, where known: it links M and E to Z and Y.
    cell_capacitance: float | None
    errors: Errors | None
    # "temperature" is in K, "potential" in V and "time" in s. "impedance_unit" is set where it is not Ω.
    metadata: Mapping[str, float | str]
    # What the importer assumed or dropped, in sentences.
    notes: tuple[str, ...]
    # The file that it was read from, if any.
    source: str
    # What the instrument logged at each point: "time" in s, and the DC "potential" in V and "current" in A.
    readings: Mapping[str, Real]

    def __init__(
        self,
        frequency: ArrayLike,
        values: ArrayLike,
        level: str = "Z",
        name: str = "",
        *,
        axis: str = "frequency",
        cell_capacitance: float | None = None,
        errors: Errors | None = None,
        metadata: Mapping[str, float | str] | None = None,
        notes: Iterable[str] = (),
        source: str = "",
        readings: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        self.__dict__.update(
            frequency=_frozen(frequency, float, "frequencies"),
            values=_frozen(values, complex, "values"),
            level=level,
            name=name,
            axis=axis,
            cell_capacitance=cell_capacitance,
            errors=errors,
            metadata=dict(metadata or {}),
            notes=tuple(notes),
            source=source,
            readings={key: _frozen(numbers, float, f"readings of {key}") for key, numbers in (readings or {}).items()},
        )
        self._check()

    def _check(self) -> None:
        _check_choice("level", self.level, LEVELS)
        _check_choice("axis", self.axis, AXES)
        x, values = self.frequency, self.values
        if x.ndim != 1 or x.shape != values.shape:
            raise ImmitError(
                f"the frequencies have shape {x.shape} and the values {values.shape}",
                "Give two flat lists of the same length.",
            )
        if not x.size:
            raise ImmitError("the spectrum has no points")
        bad = ~(np.isfinite(x) & np.isfinite(values))
        if bad.any():
            raise ImmitError(f"point {bad.argmax() + 1} is not a finite number", "Leave that point out.")
        if not self.is_real and not 0 < x.min() <= x.max() < 1e300:
            point = x.argmin() if x.min() <= 0 else x.argmax()
            hint = "Frequencies must be above zero, and below 1e300."
            raise ImmitError(f"point {point + 1} has the frequency {x[point]:g} Hz", hint)
        if self.cell_capacitance is not None and not 0 < self.cell_capacitance < np.inf:
            raise ImmitError(f"the cell capacitance is {self.cell_capacitance:g} F", "It must be above zero.")
        if self.errors is not None and self.errors.sigma.shape != (x.size, 2):
            raise ImmitError(f"the errors have shape {self.errors.sigma.shape}", "Give two for each point.")
        for key, numbers in self.readings.items():
            if numbers.shape != x.shape:
                raise ImmitError(f"the readings of {key} have shape {numbers.shape}", "Give one for each point.")

    def __str__(self) -> str:
        return repr(self)

    def __len__(self) -> int:
        return len(self.frequency)

    def __repr__(self) -> str:
        span = f"{self.frequency.min():g} to {self.frequency.max():g} {AXES[self.axis]}".rstrip()
        return f"<Spectrum {self.name!r}: {len(self)} points of {self.level}, {span}>"

    @property
    def is_real(self) -> bool:
        """Whether these are real data against time, temperature or a plain x."""
        return self.axis != "frequency"

    @property
    def s(self) -> Complex:
        """iω at each point."""
        return np.asarray(2j * np.pi * self.frequency)

    def replace(self, **changes: Any) -> "Spectrum":
        """A copy with some fields changed. Readings belong to the points, and go if there are more or fewer."""
        if self.readings and np.shape(changes.get("frequency", self.frequency)) != self.frequency.shape:
            changes.setdefault("readings", None)
        return Spectrum(**{field.name: getattr(self, field.name) for field in fields(self)} | changes)

    def take(self, points: Indices | Flags) -> "Spectrum":
        """A copy with only these points."""
        errors = self.errors and Errors(self.errors.sigma[points], self.errors.level, self.errors.form)
        readings = {key: numbers[points] for key, numbers in self.readings.items()}
        return self.replace(
            frequency=self.frequency[points], values=self.values[points], errors=errors, readings=readings
        )

    def to(self, level: str, cell_capacitance: float | None = None) -> "Spectrum":
        """The same data at another level. Without any cell capacitance, 1 F is used, and noted."""
        _check_choice("level", level, LEVELS)
        cell = cell_capacitance or self.cell_capacitance
        if self.is_real or (level == self.level and cell == self.cell_capacitance):
            return self
        notes = self.notes
        if cell is None and (level in CELL_LEVELS) != (self.level in CELL_LEVELS):
            notes += (f"No cell capacitance is known, so 1 F converts {self.level} to {level}.",)
        with np.errstate(all="ignore"):
            z = to_impedance(self.values, self.s, self.level, self.cell_capacitance or cell or 1.0)
            values = from_impedance(z, self.s, level, cell or 1.0)
        if not np.isfinite(values).all():
            point = int(np.isfinite(values).argmin())
            raise ImmitError(
                f"{self.level} is {abs(self.values[point]):g} at {self.frequency[point]:g} Hz, so {level} is infinite",
                "Mask or remove that point.",
            )
        return self.replace(values=values, level=level, cell_capacitance=cell, notes=notes)


Labelled: TypeAlias = Spectrum | Label


def _frozen(numbers: ArrayLike, kind: type, what: str) -> NDArray[Any]:
    try:
        if kind is float and np.iscomplexobj(numbers):
            raise TypeError("they are complex")
        array: NDArray[Any] = np.array(numbers, dtype=kind)
    except (TypeError, ValueError, OverflowError) as error:
        raise ImmitError(f"the {what} are not {'real ' if kind is float else ''}numbers: {error}") from error
    array.flags.writeable = False
    return array


def _check_choice(what: str, value: str, known: Iterable[str]) -> None:
    if value not in known:
        raise ImmitError(f"there is no {what} {value!r}", did_you_mean(str(value), known))
