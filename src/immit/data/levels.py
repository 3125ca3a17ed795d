"""The immittance levels, and the forms that split a complex value into two real columns."""

import numpy as np

from immit.data.arrays import Complex, Real

LEVELS = ("Z", "Y", "M", "E", "C")
FORMS = ("rectangular", "polar", "polar-degrees", "log-polar")
# The levels that go as 1/Z; the others go as Z.
INVERSE_LEVELS = ("Y", "E", "C")
# The levels that mean nothing without the empty cell's capacitance.
CELL_LEVELS = ("M", "E")
# In F/cm, to LEVM's digits.
VACUUM_PERMITTIVITY = 8.85418782e-14


def _factor(s: Complex, level: str, cell: float) -> Complex | float:
    if level in CELL_LEVELS:
        return s * cell
    return s if level == "C" else 1.0


def from_impedance(z: Complex, s: Complex, level: str, cell: float = 1.0) -> Complex:
    """Y = 1/Z, M = s·Cc·Z, E = 1/M, C = 1/(s·Z), where s = iω and Cc is `cell`."""
    if level == "Z":
        return z
    scaled = z * _factor(s, level, cell)
    return 1 / scaled if level in INVERSE_LEVELS else scaled


def to_impedance(values: Complex, s: Complex, level: str, cell: float = 1.0) -> Complex:
    """The inverse of `from_impedance`."""
    if level == "Z":
        return values
    return (1 / values if level in INVERSE_LEVELS else values) / _factor(s, level, cell)


def to_columns(values: Complex, form: str = "rectangular") -> Real:
    """The two columns of a form, as an array of shape (points, 2)."""
    if form == "rectangular":
        return np.stack([values.real, values.imag], axis=-1)
    size = np.log(np.abs(values)) if form == "log-polar" else np.abs(values)
    return np.stack([size, np.angle(values, deg=form == "polar-degrees")], axis=-1)


def from_columns(columns: Real, form: str = "rectangular") -> Complex:
    """The inverse of `to_columns`."""
    a, b = columns[..., 0], columns[..., 1]
    if form == "rectangular":
        return np.asarray(a + 1j * b)
    angle = np.radians(b) if form == "polar-degrees" else b
    return np.asarray((np.exp(a) if form == "log-polar" else a) * np.exp(1j * angle))
