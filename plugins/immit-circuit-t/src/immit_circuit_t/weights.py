"""A weighting for an analyser whose accuracy is stated as a gain error and a phase error."""

import numpy as np

from immit.plugin import Points, Quantity, Real, weighting


@weighting(
    "gain-phase",
    gain=Quantity(1e-2, "", "relative error of the modulus"),
    phase=Quantity(1e-3, "rad", "error of the phase"),
)
def gain_phase(points: Points, gain: float, phase: float) -> tuple[Real | float, Real | float]:
    """σ² = (gain·a)² + (phase·b)², and likewise for b: independent errors in modulus and phase."""
    a, b = points.a, points.b
    if points.form == "rectangular":
        return np.hypot(gain * a, phase * b), np.hypot(gain * b, phase * a)
    if points.form == "log-polar":
        return gain, phase
    return gain * a, np.degrees(phase) if points.form == "polar-degrees" else phase
