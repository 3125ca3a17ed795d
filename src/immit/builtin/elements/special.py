"""Special functions that keep their digits, and give NaN or infinity where the standard ones raise."""

import math

import numpy as np

from immit.plugin import Complex, Real

# Enough for 16 digits at |z| = 1/√2.
_TERMS = np.arange(1, 111)
# A polynomial is summed in blocks of so many terms.
_BLOCK = 10


def gamma(x: float) -> float:
    """Γ(x), which is infinite at its poles."""
    try:
        return np.float64(math.gamma(x))
    except (OverflowError, ValueError):
        return np.float64(math.inf)


def log1p(z: Complex) -> Complex:
    """ln(1 + z). NumPy's own loses the real part when z is small and complex."""
    small = np.abs(z) < 0.5
    near = np.where(small, z, 0)
    real = np.where(small, np.log1p(near.real * (2 + near.real) + near.imag**2) / 2, np.log(np.abs(1 + z)))
    return np.asarray(real + 1j * np.arctan2(z.imag, 1 + z.real))


def polynomial(coefficients: Real, z: Complex) -> Complex:
    """Σ c_k z^k from k = 0, for whole blocks of terms. Horner's rule on blocks takes a tenth of the calls."""
    powers = np.vander(z.ravel(), _BLOCK + 1, increasing=True).T
    total, *lower = (coefficients.reshape(-1, _BLOCK) @ powers[:-1])[::-1]
    for block in lower:
        total = total * powers[-1] + block
    return np.asarray(total.reshape(z.shape))


def incomplete_beta(z: Complex, a: float, b: float) -> Complex:
    """The regularised incomplete beta function, for |z| up to 1/√2."""
    coefficients = np.cumprod((_TERMS - b) / _TERMS) * a / (a + _TERMS)
    return np.asarray(gamma(a + b) / (gamma(a + 1) * gamma(b)) * z**a * (1 + z * polynomial(coefficients, z)))
