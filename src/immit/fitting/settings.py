"""Every fit setting, declared once: the flags, the header editor and the project file all read this table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any, Literal

from immit.data.errors import ImmitError, did_you_mean
from immit.data.levels import FORMS, LEVELS, VACUUM_PERMITTIVITY
from immit.data.numbers import parse_number
from immit.plugin.registry import registry

Kind = Literal["choice", "number", "count", "flag", "numbers", "names"]
_FLAGS = {"on": True, "yes": True, "true": True, "off": False, "no": False, "false": False}
# A typed cell capacitance is that of the geometry if they agree to this share, as three figures do.
_SAME_CELL = 0.01


@dataclass(frozen=True)
class Setting:
    """How one setting is named, explained, checked and typed."""

    name: str
    default: Any
    kind: Kind
    label: str
    levm: str
    help: str
    options: Sequence[str] = ()
    rare: bool = True
    signed: bool = False
    most: int = 1000

    @property
    def choices(self) -> list[str]:
        return list(registry().weightings if self.name == "weighting" else self.options)

    def parse(self, text: str) -> Any:
        """The value of typed text. Empty text gives the default."""
        text = text.strip()
        if not text or (self.default is None and text.lower() in ("none", "auto")):
            return self.default
        items = text.replace(",", " ").split()
        if self.kind == "numbers":
            return self.check([parse_number(item) for item in items])
        if self.kind in ("number", "count"):
            return self.check(parse_number(text))
        return self.check({"names": items, "flag": _FLAGS.get(text.lower(), text)}.get(self.kind, text))

    def show(self, value: Any) -> str:
        """Text that `parse` turns back into the same value."""
        if isinstance(value, tuple):
            return ", ".join(map(self.show, value))
        if isinstance(value, bool):
            return "on" if value else "off"
        if isinstance(value, float):
            return f"{value:g}" if float(f"{value:g}") == value else repr(value)
        return "" if value is None else str(value)

    def check(self, value: Any) -> Any:
        """The value in its standard form, or an error that names the setting."""
        if value is None and self.default is None:
            return None
        match self.kind:
            case "choice":
                return self._choice(value)
            case "number":
                return self._number(value)
            case "count" if _is_number(value) and 0 <= value <= self.most and value == int(value):
                return int(value)
            case "flag" if isinstance(value, bool):
                return value
            case "numbers" if isinstance(value, list | tuple):
                return tuple(map(self._number, value))
            case "names" if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
                return tuple(value)
        wanted = {"count": f"a whole number from 0 to {self.most}", "flag": "true or false"}
        raise self._refusal(value, f"Give {wanted.get(self.kind, f'a list of {self.kind}')}.")

    def _choice(self, value: Any) -> str:
        choices = self.choices
        if isinstance(value, str):
            for choice in [value] if value in choices else choices:
                if choice.lower() == value.lower():
                    return choice
        hint = registry().weightings.hint if self.name == "weighting" else lambda name: did_you_mean(name, choices)
        raise self._refusal(value, hint(str(value)))

    def _number(self, value: Any) -> float:
        if _is_number(value) and abs(value) < 1e308:
            if self.signed or value > 0:
                return float(value)
            if value == 0 and self.default == 0:
                return 0.0
        raise self._refusal(value, "Give a finite number." if self.signed else "Give a number above zero.")

    def _refusal(self, value: Any, hint: str) -> ImmitError:
        return ImmitError(f"the setting {self.name} cannot be {value!r:.60}", hint)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real | Integral) and not isinstance(value, bool)


def _setting(default: Any, kind: Kind, label: str, levm: str, help: str, *options: str, **more: Any) -> Any:
    about = {"kind": kind, "label": label, "levm": levm, "help": help, "options": options, **more}
    return field(default=default, metadata=about)


@dataclass(frozen=True)
class Settings:
    """How a model is fitted to data."""

    # fmt: off
    level: str | None = _setting(
        None, "choice", "Level", "DFIT",
        "The quantity that is fitted. By default, the one that the data hold.", *LEVELS, rare=False)
    weighting: str = _setting(
        "modulus", "choice", "Weighting", "IRCH",
        "The rule for each value's expected error.", rare=False)
    fmin: float | None = _setting(
        None, "number", "From", "",
        "The lowest frequency that is fitted, in Hz (or time, or temperature).", rare=False, signed=True)
    fmax: float | None = _setting(
        None, "number", "To", "",
        "The highest frequency that is fitted, in Hz (or time, or temperature).", rare=False, signed=True)
    uncertainty: str = _setting(
        "realistic", "choice", "Uncertainty", "",
        "The errors that are shown: with the misfit included, or LEVM's plain sd, which assumes pure noise.",
        "realistic", "plain", rare=False)
    arc_order: str = _setting(
        "written", "choice", "Arc order", "",
        "The search prefers the arcs from fast to slow as they are written, or takes the lowest S in any order.",
        "written", "any")
    weights_from: str = _setting(
        "data", "choice", "Weights from", "sign of IRCH",
        "Whether the weighting looks at the data, or at the model, which is less biased.", "data", "model")
    form: str = _setting(
        "rectangular", "choice", "Form", "PFIT",
        "The two columns that are fitted: real and imaginary part, or modulus and phase.", *FORMS)
    polar_weights: str = _setting(
        "relative", "choice", "Polar weights", "",
        "Modulus weighting in a polar form: errors in proportion to |Z|, or LEVM's one σ for modulus and phase.",
        "relative", "levm")
    parts: str = _setting(
        "both", "choice", "Parts", "DATTYP",
        "Fit both columns, or only the first (real, or modulus) or the second.", "both", "real", "imaginary")
    cell_capacitance: float | None = _setting(
        None, "number", "Cell capacitance", "CELCAP",
        "The empty cell's capacitance in F, which links M and E to Z.")
    cell_constant: float | None = _setting(
        None, "number", "Cell constant", "ROE < 0",
        "Area over thickness in cm. Impedance becomes resistivity, and E the relative permittivity.")
    area: float | None = _setting(
        None, "number", "Area", "",
        "The electrode area in cm². With the thickness it gives the cell constant; alone, values per area.")
    thickness: float | None = _setting(
        None, "number", "Thickness", "",
        "The distance between the electrodes, in cm.")
    reference_resistance: float | None = _setting(
        None, "number", "Reference R", "N < 0, P33",
        "The data are the voltage ratio Z/(Z + Zref), and Zref has this resistance, in Ω.")
    reference_capacitance: float | None = _setting(
        None, "number", "Reference C", "N < 0, P34",
        "The capacitance in parallel with the reference resistance, in F.")
    range_resistors: tuple[float, ...] = _setting(
        (), "numbers", "Range resistors", "P33 to P39",
        "For Orazem's weighting: a resistor in Ω, the last point that used it, the next resistor, and so on.")
    corners: tuple[float, ...] = _setting(
        (), "numbers", "Weight corners", "IGACC < 0",
        "Four rising frequencies in Hz. Weights fall off outside the middle two, and faster outside all.")
    method: str = _setting(
        "least-squares", "choice", "Method", "",
        "The minimiser: Levenberg-Marquardt, or the slower simplex.", "least-squares", "nelder-mead")
    tolerance: float = _setting(
        1e-10, "number", "Tolerance", "IOPT < 0",
        "The fit stops when S changes by less than this fraction.")
    sequential: str = _setting(
        "off", "choice", "Sequential", "CELCAP -1 to -4",
        "Fit the model and the weighting's ξ in turn, by extended or generalised least squares.", "off", "els", "gls")
    robust: float = _setting(
        0.0, "number", "Robust", "ROE > 0",
        "Refit with Huber's loss, which discounts residuals above this many σF. 0 is off; 1.345 is usual.")
    function_weighting: bool = _setting(
        False, "flag", "Function weighting", "IFP > 0",
        "Refit with weights from the model.")
    reweighting: int = _setting(
        0, "count", "Reweighting", "IFP < 0",
        "Refit up to this many times, with weights frozen at the last fit's model.")
    residual_weighting: int = _setting(
        0, "count", "Residual weighting", "IRE > 0",
        "Refit up to this many times, with the last residuals as errors.")
    balancing: int = _setting(
        0, "count", "Balancing", "IOPT > 0",
        "Refit up to this many times, to give both columns the same weighted scatter.")
    regularisation: float = _setting(
        0.0, "number", "Regularisation", "P33 in circuit R",
        "The weight λ of a penalty that smooths the strengths of a sum of relaxations. 0 is off.")
    regularisation_order: int = _setting(
        1, "count", "Smoothing order", "P39 in circuit R",
        "The penalty pulls the strengths to zero (0), a constant (1), a line (2) or a parabola (3).", most=3)
    regularised: tuple[str, ...] = _setting(
        (), "names", "Smoothed strengths", "",
        "The parameters that are smoothed, in order of τ. By default, the R of each K element.")
    seed: int = _setting(
        0, "count", "Seed", "",
        "Seeds the search for start values.", most=2**32)
    # fmt: on

    def __post_init__(self) -> None:
        for name, setting in SETTINGS.items():
            value = getattr(self, name)
            if value is not setting.default:
                object.__setattr__(self, name, setting.check(value))
        if self.fmin is not None and self.fmax is not None and self.fmin > self.fmax:
            raise ImmitError(f"the window from {self.fmin:g} to {self.fmax:g} is empty", "fmin must be below fmax.")
        if self.corners and (len(self.corners) != 4 or sorted(self.corners) != list(self.corners)):
            raise ImmitError("the setting corners takes four frequencies", "Give them in rising order.")
        if self.range_resistors and len(self.range_resistors) % 2 == 0:
            raise ImmitError("the setting range_resistors must end with a resistor", "For example: 100, 10, 1e4.")
        if self.cell_constant and (self.area or self.thickness):
            raise ImmitError("both a cell constant and a geometry are given", "Keep one of the two.")
        if self.tolerance >= 1:
            raise ImmitError(f"the setting tolerance cannot be {self.tolerance:g}", "Give a small fraction: 1e-8.")

    def replace(self, **changes: Any) -> "Settings":
        """A copy with some settings changed."""
        for name in changes:
            if name not in SETTINGS:
                raise ImmitError(f"there is no setting {name!r}", did_you_mean(name, SETTINGS))
        return replace(self, **changes) if changes else self

    def changed(self) -> dict[str, Any]:
        """The settings that differ from their defaults."""
        return {name: value for name, setting in SETTINGS.items() if (value := getattr(self, name)) != setting.default}

    @property
    def geometry(self) -> tuple[float, str]:
        """The factor on the measured impedance, and the length unit that it brings."""
        if self.area and self.thickness:
            return self.area / self.thickness, "cm"
        if self.cell_constant:
            return self.cell_constant, "cm"
        return (self.area, "cm²") if self.area else (1.0, "")

    def cell(self, of_data: float | None) -> float | None:
        """The cell capacitance that goes with the scaled impedance, if any is known."""
        factor, per = self.geometry
        if per == "cm":
            is_restated = self.area and self.thickness and self._is_cell(VACUUM_PERMITTIVITY * factor)
            return VACUUM_PERMITTIVITY if is_restated else self.cell_capacitance or VACUUM_PERMITTIVITY
        known = self.cell_capacitance or of_data
        return known and known / factor

    def _is_cell(self, capacitance: float) -> bool:
        return abs((self.cell_capacitance or 0.0) / capacitance - 1) < _SAME_CELL

    def with_one_cell(self) -> "Settings":
        """Without a cell capacitance that only restates the geometry. One that contradicts it is an error."""
        factor, per = self.geometry
        if per != "cm" or not self.cell_capacitance or self._is_cell(VACUUM_PERMITTIVITY):
            return self
        if not self._is_cell(VACUUM_PERMITTIVITY * factor):
            raise ImmitError(
                f"the cell capacitance is {self.cell_capacitance:.4g} F, "
                f"but the geometry gives {VACUUM_PERMITTIVITY * factor:.4g} F",
                "Give one of the two, or correct the one that is wrong.",
            )
        return self.replace(cell_capacitance=None)

    @property
    def window(self) -> tuple[float, float]:
        """The limits, widened by a hair so that a limit typed from a rounded frequency holds its point."""
        low = -math.inf if self.fmin is None else self.fmin - 1e-9 * abs(self.fmin)
        return low, math.inf if self.fmax is None else self.fmax + 1e-9 * abs(self.fmax)


SETTINGS = {each.name: Setting(each.name, each.default, **each.metadata) for each in fields(Settings)}
