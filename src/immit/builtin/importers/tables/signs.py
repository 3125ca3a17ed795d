"""The sign of the imaginary part and the unit of the phase: the two things that files leave unsaid most."""

import numpy as np

from immit.builtin.importers.tables.columns import Column
from immit.data.arrays import Complex, Real
from immit.data.errors import ImmitError

DEGREE = np.pi / 180
_FLIP = "If the file holds minus the imaginary part, use --sign minus."


def phase_scale(column: Column, phase: Real, modulus: Real, frequency: Real, notes: list[str]) -> float:
    """Radians for each unit of a phase column whose heading has no unit."""
    if not (np.abs(phase) > 1.01 * np.pi).any() and np.nan_to_num(phase).any():
        slope, _ = _bode_slope(frequency, modulus, phase)
        if 0.3 < slope < 3:
            notes.append(
                f"The phase in {column.title} has no unit. Radians are assumed, as they fit the slope of the modulus."
            )
            return 1.0
        if not 0.3 < slope / DEGREE < 3:
            raise ImmitError(
                f"the phase in {column.title} has no unit, and may be in degrees or in radians",
                f"Say which: --columns phase/deg={column.index + 1} or --columns phase/rad={column.index + 1}.",
            )
    notes.append(f"The phase in {column.title} has no unit. Degrees are assumed.")
    return DEGREE


def _bode_slope(frequency: Real, modulus: Real, phase: Real) -> tuple[float, float]:
    """The slope and correlation of ln|Z| against (2/π)∫φ d ln f. By Bode's relation both are near 1 in radians."""
    good = np.flatnonzero((frequency > 0) & (modulus > 0) & np.isfinite(frequency + modulus + phase))
    if len(good) < 4:
        return 0.0, 0.0
    good = good[np.argsort(frequency[good])]
    area = np.cumsum(np.diff(np.log(frequency[good])) * (phase[good][1:] + phase[good][:-1]) / np.pi)
    (xx, xy), (_, yy) = np.cov(area, np.log(modulus[good][1:]))
    return float(abs(xy) / xx), float(abs(xy) / np.sqrt(xx * yy))


def doubt_polar(frequency: Real, values: Complex, notes: list[str]) -> None:
    """Say so if columns that were taken as real and imaginary behave as modulus and phase do."""
    if not (np.abs(values.imag) > 100).any():
        slope, correlation = _bode_slope(frequency, values.real, values.imag * DEGREE)
        if 0.85 < slope < 1.15 and correlation > 0.995:
            notes.append(
                "The columns may well be modulus and phase in degrees. If they are, use --columns f,mod,phase."
            )


def _mostly_positive(numbers: Real) -> bool:
    return bool(np.sum(numbers > 0) > np.sum(numbers < 0))


def settle_sign(values: Complex, level: str, imag: Column, notes: list[str]) -> Complex:
    """With nothing to check it by: follow the dielectric convention for loss, and else name any doubt."""
    if level in ("E", "C"):
        if not imag.means.negated and _mostly_positive(values.imag):
            notes.append(
                f"The values of {imag.title} are taken as a positive loss, so the imaginary part is minus them."
            )
            return values.conj()
    elif not imag.means.negated and _mostly_positive(values.imag if level == "Z" else -values.imag):
        notes.append(f"The data are inductive at most points, as {imag.title} gives them. {_FLIP}")
    elif imag.means.negated and level == "Z" and _mostly_positive(values.imag):
        notes.append(
            f"The data are inductive at most points. If {imag.title} is not negated after all, use --sign plus."
        )
    return values


def check_by_phase(values: Complex, imag: Column, phase: Column, angles: Real, notes: list[str]) -> Complex:
    """The values with the sign that the phase column bears out, if that column is a witness."""
    own = np.angle(values)
    telling = np.isfinite(own + angles) & (np.abs(np.sin(own)) > 0.01)
    if not telling.any():
        return values
    for scale in [1.0] if phase.means.unit else [DEGREE, 1.0]:
        for sign in (1, -1):
            if np.mean(np.abs(np.sin(sign * scale * angles[telling]) / np.sin(own[telling]) - 1) < 0.2) > 0.8:
                return values if sign == 1 else _resolve(values, imag, phase, notes)
    notes.append(f"The phase in {phase.title} does not match the real and imaginary parts, and is not used.")
    return values


def _resolve(values: Complex, imag: Column, phase: Column, notes: list[str]) -> Complex:
    """Minus signs get left out of headings, and are not added by mistake."""
    conflict = f"{imag.title} and {phase.title} disagree on the sign of the imaginary part"
    if imag.means.negated and phase.means.negated:
        raise ImmitError(conflict, f"Say what {imag.title} holds: --sign minus for minus that part, or --sign plus.")
    flip = phase.means.negated or (not imag.means.negated and _mostly_positive(values.imag))
    notes.append(
        f"The columns {conflict}. The heading {(imag if flip else phase).title} is taken to lack a minus sign; "
        "--sign overrules that."
    )
    return values.conj() if flip else values
