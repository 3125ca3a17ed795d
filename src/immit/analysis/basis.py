"""The fixed responses that the Kramers-Kronig test and the DRT add up to a spectrum."""

from dataclasses import dataclass, field

import numpy as np

from immit.data.arrays import Complex, Real


@dataclass(frozen=True, eq=False)
class Basis:
    """A series R, L and 1/C, then a relaxation 1/(1 + iωτ) for each τ. All obey the Kramers-Kronig relations."""

    tau: Real = field(default_factory=lambda: np.zeros(0))
    # The ω and the quality factor of a damped oscillation, which no sum of relaxations can follow.
    resonance: tuple[float, float] | None = None

    def columns(self, omega: Real) -> Complex:
        s = 1j * omega[:, None]
        ringing = [oscillation(omega, *self.resonance)] if self.resonance else []
        return np.hstack([np.ones_like(s), s, 1 / s, 1 / (1 + s * self.tau), *ringing])

    def total(self, omega: Real, strengths: Real) -> Complex:
        """The sum with these strengths, in pieces that keep the memory small."""
        pieces = np.array_split(omega, len(omega) // 2000 + 1)
        return np.concatenate([self.columns(piece) @ strengths for piece in pieces])


def oscillation(omega: Real, centre: float, quality: float) -> Complex:
    """The low-pass and the band-pass response of a resonator, as two columns."""
    s = 1j * omega[:, None] / centre
    return np.asarray(s ** np.arange(2) / (1 + s / quality + s * s))


def stacked(values: Complex) -> Real:
    """The real parts above the imaginary ones."""
    return np.concatenate([values.real, values.imag])


def unstacked(both: Real) -> Complex:
    return np.asarray(both[: len(both) // 2] + 1j * both[len(both) // 2 :])
