"""The distribution of relaxation times whose transient is exp(-t^β), in y = ln τ.

Toward short times it is a series in e^(βy). Elsewhere it is Zolotarev's integral,
β/((1 - β)π) · ∫ z e^-z du from 0 to π, where z = A(u) · e^(βy/(1 - β)) and A rises from A(0) to infinity.
"""

import math

import numpy as np

from immit.builtin.elements.special import polynomial
from immit.model.quadrature import Grid, Nodes, fan, gauss, spike
from immit.plugin import Real

# Nearer to 1 than this, β gives a single relaxation.
_NARROWEST = 1e-9
_POWERS = np.arange(1, 81)
_LOG_FACTORIALS = np.cumsum(np.log(_POWERS))
# What z has gained on its least value, at the edges of the panels in u. Past the last, z e^-z is negligible.
_GAINS = np.array([1e-11, 1e-6, 1e-3, 0.04, 0.6, 4.0, 14.0, 36.0])
# Marks in y on the long side of the peak, by the least value of z. The last underflows.
_TAIL = np.concatenate([[0.3], np.arange(1, 29, 1.5) ** 2])
# From this least value of z on, the density falls too steeply for a cutoff to leave more than a spike.
_STEEPEST = 1e5


def _log_least(beta: float) -> float:
    """ln A(0)."""
    return np.float64(beta * np.log(beta) / (1 - beta) + np.log1p(-beta))


def _log_rise(w: Real, beta: float) -> Real:
    """ln(A(u)/A(0)) at u = π - w. As β nears 1, all that matters lies near w = 0."""
    half = np.tan((1 - beta) / 2 * (np.pi - w))
    sine, cotangent = 2 * half / (1 + half * half), 1 / np.tan(w)
    ratio = np.log1p(sine * (cotangent - half))
    return np.asarray(beta / (1 - beta) * ratio + np.log(sine * np.sqrt(1 + cotangent * cotangent)) - _log_least(beta))


def _places(rises: Real, beta: float) -> Real:
    """The w at which `_log_rise` is roughly each of `rises`. They only bound panels."""
    logits = np.linspace(7, -36, 130)
    table = np.log(_log_rise(np.pi / (1 + np.exp(-logits)), beta))
    wanted = aim = np.log(rises)
    # As β nears 1 the rises grow, and each pass finds two more of their digits.
    for _ in range(int(-np.log10(1 - beta))):
        found = np.log(_log_rise(np.pi / (1 + np.exp(-np.interp(aim, table, logits))), beta))
        aim = aim + wanted - found
    return np.asarray(np.pi / (1 + np.exp(-np.interp(aim, table, logits))))


def _by_integral(y: Real, beta: float) -> Real:
    log_least = (_log_least(beta) + y * (beta / (1 - beta)))[:, None]
    gains = _GAINS[np.searchsorted(_GAINS, min(np.exp(log_least.min()), 0.5)) :]
    edges = _places(np.logaddexp(0, np.log(gains[::-1]) - log_least), beta)
    w, weights = gauss(np.concatenate([edges, np.full_like(log_least, np.pi)], axis=1))
    # e^-z at its greatest is kept out of the sum, which would underflow in the tail.
    log_z, least = log_least + _log_rise(w, beta), np.exp(log_least)
    total = (np.exp(log_z - (np.exp(log_z) - least)) * weights).sum(axis=1)
    return np.asarray(np.log(total * (beta / ((1 - beta) * np.pi))) - least[:, 0])


def _by_series(y: Real, beta: float) -> Real:
    log_gammas = np.array([math.lgamma(power) for power in (beta * _POWERS + 1).tolist()])
    coefficients = np.sin(np.pi * (1 - beta) * _POWERS) * np.exp(log_gammas - _LOG_FACTORIALS) / np.pi
    return np.asarray(beta * y + np.log(polynomial(coefficients, np.exp(beta * y))))


def log_density(y: Real, beta: float) -> Real:
    """The logarithm of the density. It exists for β between 0 and 1."""
    if not 0 < beta < 1:
        return np.full_like(y, -np.inf if beta == 1 else np.nan)
    result = np.where(np.isnan(y), np.nan, -np.inf)
    log_least = _log_least(beta) + y * (beta / (1 - beta))
    log_last_term = beta * y * _POWERS[-1] + math.lgamma(beta * _POWERS[-1] + 1) - _LOG_FACTORIALS[-1]
    # The series serves as long as it has converged, and its terms do not cancel.
    early = (log_last_term < -32) & (log_least < 0.7)
    result[early] = _by_series(y[early], beta)
    rest = np.flatnonzero(~early & (log_least < np.log(2 * _STEEPEST)))
    for start in range(0, rest.size, 256):
        block = rest[start : start + 256]
        result[block] = _by_integral(y[block], beta)
    return result


def stable_nodes(grid: Grid, beta: float, low: float = -math.inf) -> Nodes:
    """The nodes of the density from y = `low` up."""
    if not 0 < beta < 1 - _NARROWEST:
        return spike(max(low, 0.0) if 0 < beta <= 1 else math.nan)
    width, low = (1 - beta) / beta, max(low, -2000 / beta)
    peak = -width * _log_least(beta)
    start = np.exp((low - peak) / width)
    if start > _STEEPEST:
        return spike(low + width / start)
    # A transient needs all of the tail. A spectrum and the moments need it as far as e^4y can lift it.
    tail = _TAIL if grid.step < 1 else _TAIL[: np.searchsorted(_TAIL, (np.sqrt(4 * width) + 5) ** 2) + 1]
    marks = peak + width * np.log(start + tail)
    rising = fan(peak, 3 * width, 20 / beta)
    return grid.nodes(low, marks[-1], lambda y: log_density(y, beta), marks, rising[rising < peak])
