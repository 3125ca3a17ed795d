"""Poisson-Nernst-Planck responses: mobile charge between two like, plane electrodes."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from immit.plugin import Complex, Element, Quantity, element, exponent, farads, ohms, seconds
from immit.plugin.maths import xcoth_minus_one

_REGIONS = {"region": ("total", "interface")}
_BULK = ohms(about="bulk resistance")
_GEOMETRIC = farads(1e-10, "geometric capacitance")
_RELAXATION = seconds(1e-6, "dielectric relaxation time")
_LENGTHS = Quantity(100.0, about="number of Debye lengths in half the cell")
_PHI = exponent(0.9, "1 for ordinary diffusion")
_ORDINARY = replace(_PHI, default=1.0, fixed=True)
# The relative step of a central difference, and the factors on C and on M for one of each.
_STEP = 6e-6
_NUDGES = 1 + _STEP * np.array([[1, -1, 0, 0], [0, 0, 1, -1]])


def _held(default: float, about: str) -> Quantity:
    return Quantity(default, about=about, fixed=True)


_DISSOCIATION = _held(1e20, "dissociated over neutral centres; large for full dissociation")
_RECOMBINATION = _held(1.0, "recombination time over R C")


def _interface(v: Complex, M: float) -> Complex:
    """The impedance of two blocking electrodes, over the bulk resistance."""
    return np.asarray((1 + v) / (v * xcoth_minus_one(M * np.sqrt(1 + v))))


def _assembled(interface: Complex, S: Complex, R: float, region: str) -> Complex:
    return R * interface if region == "interface" else R / (S + 1 / (1 + interface))


@element("PNPA", R=_BULK, tau=_RELAXATION, M=_LENGTHS, phi=_PHI, options={"form": ("A", "B", "C", "D"), **_REGIONS})
def blocking(s: Complex, R: float, tau: float, M: float, phi: float, form: str = "A", region: str = "total") -> Complex:
    """Blocked charge with anomalous diffusion: R / (S + 1 / (1 + z)), with z = (1 + V) Q / (V (1 - Q)).

    S = s tau, V = S^phi, and Q = tanh(q) / q with q = M sqrt(1 + V). The charge is fully dissociated,
    with equal mobilities. The forms agree for phi = 1:

    - form=B is R (S + Q) / (S (1 + V)), with z = (1 + S) Q / (S (1 - Q));
    - form=C is R (V + Q) / (S (1 + V)), with z = (V - S + Q (1 + S)) / (S (1 - Q));
    - form=D is form A with V in place of S.

    region=interface gives R z, without the bulk.
    """
    S = s * tau
    V = S**phi
    if form in "AD":
        return _assembled(_interface(V, M), S if form == "A" else V, R, region)
    excess = xcoth_minus_one(M * np.sqrt(1 + V))
    if region == "total":
        return np.asarray(R * ((S if form == "B" else V) + 1 / (1 + excess)) / (S * (1 + V)))
    return R * (1 + S) / (S * excess) if form == "B" else R * ((V - S) * excess + 1 + V) / (S * excess)


@element(
    "PNPAmix",
    R=_BULK,
    tau=_RELAXATION,
    M=_LENGTHS,
    phi=_PHI,
    share=exponent(0.5, "share of ordinary diffusion"),
    options={"mix": ("admittance", "frequency"), **_REGIONS},
)
def blocking_mixed(
    s: Complex, R: float, tau: float, M: float, phi: float, share: float, mix: str = "admittance", region: str = "total"
) -> Complex:
    """Blocked charge, partly anomalous: R / (S + 1 / (1 + z)), with 1 / z = share / F(S) + (1 - share) / F(V).

    S = s tau, V = S^phi, and F(V) is the z of PNPA. mix=frequency has z = F(share S + (1 - share) V).
    region=interface gives R z, without the bulk.
    """
    S = s * tau
    if mix == "admittance":
        return _assembled(1 / (share / _interface(S, M) + (1 - share) / _interface(S**phi, M)), S, R, region)
    return _assembled(_interface(share * S + (1 - share) * S**phi, M), S, R, region)


@element(
    "PNPone",
    R=_BULK,
    C=_GEOMETRIC,
    M=replace(_LENGTHS, about=f"{_LENGTHS.about}, counting the charge of both signs"),
    phi=_ORDINARY,
    Lambda=_DISSOCIATION,
    xi=_RECOMBINATION,
    rho=_held(0.0, "Chang-Jaffé reaction rate; 0 for blocking electrodes"),
    options=_REGIONS,
)
def one_mobile(
    s: Complex, R: float, C: float, M: float, phi: float, Lambda: float, xi: float, rho: float, region: str = "total"
) -> Complex:
    """Poisson-Nernst-Planck, one sign mobile: R / (s R C + 1 / (1 + z)), 1 / z = rho + V (q coth(q) - 1) / (1 + V).

    V = (s R C)^phi, q = M sqrt((1 + V) (1/2 + h) / (1 + h)) and h = 1 / (Lambda + V xi).
    region=interface gives R z, without the bulk.
    """
    S = s * R * C
    V = S**phi
    h = 1 / (Lambda + V * xi)
    excess = xcoth_minus_one(M * np.sqrt((1 + V) * (0.5 + h) / (1 + h)))
    return _assembled(1 / (V * excess / (1 + V) + rho), S, R, region)


@element(
    "PNP",
    R=_BULK,
    C=_GEOMETRIC,
    M=_LENGTHS,
    phi=_ORDINARY,
    pi_m=_held(1.0, "mobility of the negative charge over that of the positive"),
    pi_z=_held(1.0, "valence of the negative charge over that of the positive"),
    Lambda=_DISSOCIATION,
    xi=_RECOMBINATION,
    rho1=_held(0.0, "reaction rate of the positive charge; 0 if it is blocked"),
    rho2=_held(0.0, "reaction rate of the negative charge; 0 if it is blocked"),
    rho1inf=_held(0.0, "rho1 at high frequency"),
    rho2inf=_held(0.0, "rho2 at high frequency"),
    xi1=_held(0.0, "adsorption time of the positive charge over R C; 0 for none"),
    xi2=_held(0.0, "adsorption time of the negative charge over R C; 0 for none"),
    options=_REGIONS,
)
def two_mobile(s: Complex, R: float, C: float, phi: float, region: str = "total", **given: float) -> Complex:
    """Poisson-Nernst-Planck, both signs mobile: R / (s R C + 1 / (1 + z)), z from Macdonald and Franceschetti.

    It is the exact small-signal response for any mobilities and valences, with generation and
    recombination, and with reaction and specific adsorption at the electrodes. With V = (s R C)^phi,
    the Chang-Jaffé rate of the positive charge is (rho1 + V xi1 rho1inf) / (1 + V xi1), and likewise
    for the negative. region=interface gives R z, without the bulk.
    """
    S = s * R * C
    V = S**phi
    ra, rb = ((given[f"rho{j}"] + V * given[f"xi{j}"] * given[f"rho{j}inf"]) / (1 + V * given[f"xi{j}"]) for j in "12")
    h = 1 / (given["Lambda"] + V * given["xi"])
    return _assembled(_two_mobile_interface(V, given["M"], given["pi_m"], given["pi_z"], h, ra, rb), S, R, region)


def _slopes(cell: Element, s: Complex, z: Complex, R: float, C: float, M: float, **rest: Any) -> tuple[Complex, ...]:
    """By R, C and M, from one call for all four central differences. But for a factor, R acts as C does."""
    if not np.all(R * C * M):
        return ()
    by_c, by_m = _NUDGES.reshape(2, 4, *[1] * z.ndim)
    nudged = cell.function(s, R=R, C=C * by_c, M=M * by_m, **rest)
    by_log_c, by_log_m = (nudged[0::2] - nudged[1::2]) / (2 * _STEP)
    return (z + by_log_c) / R, by_log_c / C, by_log_m / M


one_mobile.derivative(partial(_slopes, one_mobile))
two_mobile.derivative(partial(_slopes, two_mobile))


def _two_mobile_interface(
    V: Complex, M: float, pi_m: float, pi_z: float, h: Complex, ra: Complex, rb: Complex
) -> Complex:
    """In the symbols of J. Chem. Phys. 68 (1978) 1614: d is δ, e is ε and k is λ."""
    d1, d2, e1, e2 = 1 / (1 + pi_z), pi_z / (1 + pi_z), 1 / (1 + pi_m), pi_m / (1 + pi_m)
    k1, k2, psi = d1 / e1, d2 / e2, 1 + V
    f = 2 * k1 * k2 * h
    total = 1 + V * (k1 + k2 + f)
    # The discriminant is written out: its leading terms cancel if the mobilities are alike.
    linear, square = 2 * (k1 + k2 - f) - 4 * k1 * k2, (k1 - k2) ** 2 + f * (2 * (k1 + k2) - 4 + f)
    gap = np.sqrt(1 + V * (linear + V * square))
    gap = np.where((gap / total).real < 0, -gap, gap)
    theta1 = (total + gap) / 2
    theta2 = V * psi * (k1 * k2 + f) / theta1
    t1, t2 = xcoth_minus_one(M * np.sqrt(theta1)), xcoth_minus_one(M * np.sqrt(theta2))
    q1, q2 = theta1 - psi, theta2 - psi
    u1, u2 = d1 + V * (k1 + e2 * f) - theta2, d2 + V * (k2 + e1 * f) - theta2
    p11, p12 = V * (e1 * (k2 + f) + u2) - e1 * theta2, V * (e2 * (k1 + f) + u1) - e2 * theta2
    p21, p22 = e1 * (1 - theta2) + V * (d1 + u1), e2 * (1 - theta2) + V * (d2 + u2)
    blocked = V * (q1 * (t1 + 1) * t2 - q2 * (t2 + 1) * t1)
    Y = (blocked + (ra * p11 + rb * p12) * t1 + (ra * p21 + rb * p22) * t2) / (psi * gap)
    return np.asarray((1 + e1 * rb + e2 * ra + (q1 * t1 - q2 * t2) / gap) / (Y + ra * rb + e1 * ra + e2 * rb))
