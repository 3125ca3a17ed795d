"""Empirical relaxation functions in closed form."""

import math
from dataclasses import replace

import numpy as np

from immit.builtin.elements.special import gamma, incomplete_beta, log1p
from immit.plugin import Complex, Quantity, element, exponent, ohms, seconds
from immit.plugin.element import ORDERS, Moments

KINDS = ("K0", "K1")
HIGH_FREQUENCY_PERMITTIVITY = Quantity(10.0, about="permittivity at high frequency")
ALPHA = exponent(0.8, "symmetric broadening; 1 for Cole-Davidson")
BETA = exponent(0.6, "skew; 1 for a symmetric arc")
_WEIGHT = Quantity(2.0, about="Cole-Davidson in the limit of large u")


@element(
    "ZC",
    R=ohms(),
    T=Quantity(1e-5, "S·s^n", "the Q of the parallel CPE, if u is 1", ohm=-1, second="n"),
    n=exponent(0.8, "1 for a semicircle"),
    u=Quantity(1.0, about="1 makes T a CPE's Q, 0 makes it tau^n", lower=-math.inf, fixed=True),
)
def zarc_by_admittance(s: Complex, R: float, T: float, n: float, u: float) -> Complex:
    """Depressed arc by its CPE: R / (1 + R^u T s^n).

    Unlike Zarc, it allows a negative T, as adsorption may need.
    """
    return np.asarray(R / (1 + R**u * T * s**n))


@zarc_by_admittance.derivative
def _(s: Complex, z: Complex, R: float, T: float, n: float, u: float) -> tuple[Complex, ...]:
    power = R**u * s**n
    shape = 1 / (1 + T * power)
    by_t = -z * (power * shape)
    return shape * (1 - u * T * power * shape), by_t, by_t * T * np.log(s), by_t * T * np.log(np.abs(R))


zarc_by_admittance.acts_as("arc", resistance="R", tau="(R^u*T)^(1/n)", exponent="n")


@element("HN", R=ohms(), tau=seconds(), alpha=ALPHA, beta=BETA)
def havriliak_negami(s: Complex, R: float, tau: float, alpha: float, beta: float) -> Complex:
    """Havriliak-Negami: R / (1 + (s tau)^alpha)^beta."""
    return R * np.exp(-beta * log1p((s * tau) ** alpha))


@havriliak_negami.derivative
def _(s: Complex, z: Complex, R: float, tau: float, alpha: float, beta: float) -> tuple[Complex, ...]:
    power = (s * tau) ** alpha
    log = log1p(power)
    slope = -beta * z * (power / (1 + power))
    return np.exp(-beta * log), slope * (alpha / tau), slope * np.log(s * tau), -z * log


havriliak_negami.acts_as("relaxation", resistance="R", tau="tau")
havriliak_negami.becomes("Zarc", "beta", 1, phi="alpha")
havriliak_negami.becomes("CD", "alpha", 1)
havriliak_negami.becomes("R", "tau", 0)


@element("HNb", eps=HIGH_FREQUENCY_PERMITTIVITY, tau=seconds(), alpha=ALPHA, beta=BETA)
def havriliak_negami_modulus(s: Complex, eps: float, tau: float, alpha: float, beta: float, cell: float) -> Complex:
    """Havriliak-Negami modulus (CSD1b): (1 - (1 + (s tau)^alpha)^-beta) / (s Cc eps)."""
    return np.asarray(-np.expm1(-beta * log1p((s * tau) ** alpha)) / (s * cell * eps))


@element("CD", R=ohms(), tau=seconds(), beta=BETA, options={"kind": KINDS})
def cole_davidson(s: Complex, R: float, tau: float, beta: float, kind: str = "K0") -> Complex:
    """Cole-Davidson: R I, with I = (1 + s tau)^-beta.

    kind=K1 (CSD1) weights each relaxation by its time, which gives R (1 - I) / (beta s tau).
    """
    log = -beta * log1p(s * tau)
    return np.asarray(R * np.exp(log) if kind == "K0" else -R * np.expm1(log) / (beta * s * tau))


cole_davidson.acts_as("relaxation", resistance="R", tau="tau")
cole_davidson.becomes("K", "beta", 1)


def _cole_davidson_moments(R: float, tau: float, beta: float, kind: str = "K0") -> Moments:
    def mean(k: int) -> float:
        return gamma(beta + k) / (gamma(beta) * math.factorial(k)) if k >= 0 else 1.0 if beta == 1 else math.inf

    tilt = KINDS.index(kind)
    return Moments(R, tau, {k: mean(k + tilt) / mean(tilt) for k in ORDERS})


cole_davidson._moments = _cole_davidson_moments
# With alpha below 1, every moment is infinite.
havriliak_negami._moments = lambda alpha, **rest: _cole_davidson_moments(**rest) if alpha == 1 else None


@element("MCD", R=ohms(), tau=seconds(), u=_WEIGHT, beta=BETA)
def modified_cole_davidson(s: Complex, R: float, tau: float, u: float, beta: float) -> Complex:
    """Modified Cole-Davidson: R (1 + u) / (1 + u (1 + s tau)^beta)."""
    return R * (1 + u) / (1 + u * np.exp(beta * log1p(s * tau)))


modified_cole_davidson.acts_as("relaxation", resistance="R", tau="tau")
modified_cole_davidson.becomes("CD", "u", math.inf)


@element("MCDb", eps=HIGH_FREQUENCY_PERMITTIVITY, tau=seconds(), u=_WEIGHT, beta=BETA)
def modified_cole_davidson_modulus(s: Complex, eps: float, tau: float, u: float, beta: float, cell: float) -> Complex:
    """Modified Cole-Davidson modulus (CSD1b): (1 - I) / (s Cc eps), where I is MCD with R = 1."""
    excess = u * np.expm1(beta * log1p(s * tau))
    return np.asarray(excess / (1 + u + excess) / (s * cell * eps))


@element(
    "DH",
    R=ohms(),
    tau=seconds(),
    m=replace(exponent(0.7, "slope of the loss at low frequency"), lower=-1.0),
    p=exponent(0.5, "minus its slope at high frequency: Dissado and Hill's 1 - n"),
)
def dissado_hill(s: Complex, R: float, tau: float, m: float, p: float) -> Complex:
    """Dissado-Hill: R z^p 2F1(p, 1 - m; 1 + p; z) / |Γ(1 + p) Γ(m) / Γ(m + p)|, with z = 1 / (1 + s tau).

    It is a susceptibility: write Eps1(DH1) for a dielectric.
    """
    z, rest = 1 / (1 + s * tau), s * tau / (1 + s * tau)
    # One of the two is always within 0.71 of zero, where the series converges.
    high = np.abs(z) < np.abs(rest)
    near = np.where(high, z, rest)
    value = np.where(high, incomplete_beta(near, p, m), 1 - incomplete_beta(near, m, p))
    return np.asarray(R * np.copysign(1.0, gamma(m) * gamma(m + p)) * value)


@dissado_hill.derivative
def _(s: Complex, z: Complex, R: float, tau: float, m: float, p: float) -> tuple[Complex | None, ...]:
    height = abs(gamma(m + p) / gamma(m)) / gamma(p)
    return z / R if np.all(R) else None, -R / tau * height * (1 + s * tau) ** -p * (s * tau / (1 + s * tau)) ** m


@element("Jonscher", R=ohms(), tau=seconds(), m=exponent(0.3), n=exponent(0.7))
def jonscher(s: Complex, R: float, tau: float, m: float, n: float) -> Complex:
    """Jonscher's two power laws: R Σ (cot(π e / 2) - i) (ω tau)^-e, over e = m and n."""
    first, second = ((1 / np.tan(np.pi * e / 2) - 1j) * (s.imag * tau) ** -e for e in (m, n))
    return np.asarray(R * (first + second))


@element(
    "BDM",
    R=ohms(),
    tau=seconds(),
    xc=Quantity(20.0, about="greatest activation energy over kT", lower=2.0, fixed=True),
    options={"dc": (True, False)},
)
def hopping(s: Complex, R: float, tau: float, xc: float, dc: bool = True) -> Complex:
    """Bryksin-Dyre-Macdonald hopping: R ((1 - r) / Y + r), where Y ln Y ≈ s tau and r = (1 + e^-xc) / (2 e^xc).

    Y comes from Macdonald's interpolation formula. dc=false takes the direct current out of it.
    """
    w = s.imag * tau * (1 - 1.5 / xc + np.exp(-xc))
    modulus = np.where(w > 1, _fast_modulus(np.maximum(w, 1)), _slow_modulus(np.minimum(w, 1)))
    floor = (1 + np.exp(-xc)) * np.exp(-xc) / 2
    admittance = (1j * w if dc else 1j * _lag(w, modulus) - modulus.real) / modulus
    return np.asarray(R * ((1 - floor) / admittance + floor))


def _lag(w: Complex, modulus: Complex) -> Complex:
    """w - m'', which goes as w². Where that would cancel, it is extrapolated."""
    anchors = np.array([1e-4, 2e-4])
    near, far = (anchors - _slow_modulus(anchors).imag) / anchors**2
    return np.asarray(np.where(w < anchors[0], w**2 * (near + (far - near) * (w / anchors[0] - 1)), w - modulus.imag))


def _fast_modulus(w: Complex) -> Complex:
    f = np.log1p(w)
    slow = np.log(1 + np.log1p(w**0.27391968) - 0.026166399)
    real = 0.99938487 * f * (f**2 + 4.3155789 * f + 18.521559) / (f**2 + 7.0162962 * f + 10.471997)
    imag = (0.56807327 + 0.30317138 * f + 0.062794829 * f**2) / (1 + 0.34347179 * f + 0.062794829 * f**2)
    imag *= np.arctan(f / 0.56807327) / (1 - 36166.32 / (1 / w + 1628443.4 * w))
    return np.asarray(real * (1 - 0.18911536 * slow**-1.7480496) + 1j * imag)


def _slow_modulus(w: Complex) -> Complex:
    f, c = np.log1p(w), np.log1p(3.6083435 * w**2)
    real = np.log1p(w**2) / (1 + c / (1 + 0.7616004 * c**0.081790503))
    imag = (0.39121674 + 0.35977899 * f + 0.50536137 * f**2) / (1 + 0.65292569 * f + 0.50536137 * f**2)
    imag *= np.arctan(f / 0.39121674) / (1 - 0.23328332 / (1 / w + 4.0533549 * w))
    return np.asarray(real + 1j * imag)
