"""The closed-form elements against their textbook formulas, worked out to 60 digits."""

import mpmath as mp
import numpy as np
import pytest

from immit.model.blueprint import Blueprint

OMEGA = np.geomspace(1e-9, 1e13, 12)


def root(s, tau):
    return mp.sqrt(s * tau)


def dissado_hill(s, R, tau, m, p):
    z = 1 / (1 + s * tau)
    return R * z**p * mp.hyp2f1(p, 1 - m, 1 + p, z) / abs(mp.gamma(1 + p) * mp.gamma(m) / mp.gamma(m + p))


def two_mobile(s, R, C, M, phi, pi_m, pi_z, Lambda, xi, rho1, rho2, rho1inf, rho2inf, xi1, xi2):
    S = s * R * C
    V = S**phi
    psi, h = 1 + V, 1 / (Lambda + V * xi)
    d1, e1 = 1 / (1 + pi_z), 1 / (1 + pi_m)
    d2, e2 = 1 - d1, 1 - e1
    k1, k2 = d1 / e1, d2 / e2
    f = 2 * k1 * k2 * h
    a, b = 4 * V * psi * (k1 * k2 + f), 1 + V * (k1 + k2 + f)
    th2 = a / (2 * (b + mp.sqrt(b**2 - a)))
    th1 = b - th2
    t1, t2 = (M * mp.sqrt(th) * mp.coth(M * mp.sqrt(th)) - 1 for th in (th1, th2))
    q1, q2 = th1 - psi, th2 - psi
    ra, rb = (rho1 + V * xi1 * rho1inf) / (1 + V * xi1), (rho2 + V * xi2 * rho2inf) / (1 + V * xi2)
    u1, u2 = d1 + V * (k1 + e2 * f) - th2, d2 + V * (k2 + e1 * f) - th2
    p11, p12 = V * (e1 * (k2 + f) + u2) - e1 * th2, V * (e2 * (k1 + f) + u1) - e2 * th2
    p21, p22 = e1 * (1 - th2) + V * (d1 + u1), e2 * (1 - th2) + V * (d2 + u2)
    Y = V * (q1 * (t1 + 1) * t2 - q2 * (t2 + 1) * t1) + (ra * p11 + rb * p12) * t1 + (ra * p21 + rb * p22) * t2
    Y /= psi * (th1 - th2)
    z = (1 + e1 * rb + e2 * ra + (q1 * t1 - q2 * t2) / (th1 - th2)) / (Y + ra * rb + e1 * ra + e2 * rb)
    return R * (1 + z) / (1 + S * (1 + z))


CASES = [
    # impedance.py's elements, with its order of parameters.
    ("R1", [7], lambda s, R: R),
    ("C1", [2e-6], lambda s, C: 1 / (s * C)),
    ("L1", [2e-6], lambda s, L: s * L),
    ("CPE1", [2e-6, 0.7], lambda s, Q, n: 1 / (Q * s**n)),
    ("La1", [2e-6, 0.7], lambda s, L, alpha: (L * s) ** alpha),
    ("W1", [30], lambda s, A: A * (1 - 1j) / mp.sqrt(s.imag)),
    ("Wo1", [30, 2], lambda s, R, tau: R * mp.coth(root(s, tau)) / root(s, tau)),
    ("Ws1", [30, 2], lambda s, R, tau: R * mp.tanh(root(s, tau)) / root(s, tau)),
    ("G1", [30, 2], lambda s, R, tau: R / mp.sqrt(1 + s * tau)),
    ("Gs1", [30, 2, 0.4], lambda s, R, t, phi: R / (mp.sqrt(1 + s * t) * mp.tanh(phi * mp.sqrt(1 + s * t)))),
    ("K1", [30, 2], lambda s, R, tau: R / (1 + s * tau)),
    ("Zarc1", [30, 2, 0.7], lambda s, R, tau, phi: R / (1 + (s * tau) ** phi)),
    ("TLMQ1", [30, 2e-3, 0.7], lambda s, R, Q, n: mp.sqrt(R / (Q * s**n)) * mp.coth(mp.sqrt(R * Q * s**n))),
    ("T1", [30, 12, 3, 0.2], lambda s, A, B, a, b: (A * mp.coth(q := mp.sqrt(a + s * b)) + B / mp.sinh(q)) / q),
    # ZfitGUI's.
    ("s(R1,E2)", [7, 2e-6, 0.7], lambda s, R, Q, n: R + 1 / (Q * s**n)),
    ("s(L1,G2)", [1e-9, 0.02, 3], lambda s, L, Y, B: s * L + mp.tanh(B * mp.sqrt(s)) / (Y * mp.sqrt(s))),
    ("p(C1,H2)", [1e-9, 0.02, 3], lambda s, C, Y, B: 1 / (s * C + Y * mp.sqrt(s) * mp.tanh(B * mp.sqrt(s)))),
    # Those whose plain formulas lose their digits at one end or the other.
    ("CD1{kind=K1}", [30, 2e-3, 0.4], lambda s, R, tau, b: R * (1 - (1 + s * tau) ** -b) / (b * s * tau)),
    ("HNb1", [30, 2e-3, 1, 0.4], lambda s, eps, tau, a, b: (1 - (1 + (s * tau) ** a) ** -b) / (s * eps)),
    ("MCDb1", [30, 2e-3, 2, 0.4], lambda s, eps, t, u, b: (1 - (1 + u) / (1 + u * (1 + s * t) ** b)) / (s * eps)),
    (
        "GDb1",
        [30, 2, 1e30],
        lambda s, e, t, P: (1 - (1 + P * mp.tanh(q := root(s, t)) / q) / (P + q * mp.tanh(q))) / (s * e),
    ),
    *[("DH1", [30, 2e-3, m, p], dissado_hill) for m, p in [(0.7, 0.45), (0.999, 1), (-0.3, 0.6), (0.05, 0.05)]],
    *[
        ("PNP1", [2e7, 1e-12, 400, 0.9 if Lambda == 2 else 1, pi_m, 1, Lambda, 5, *rates], two_mobile)
        for pi_m, Lambda in [(1, 1e20), (3, 2), (1e-9, 0.01), (1e9, 1e20), (1e30, 0.01)]
        for rates in [(0, 0, 0, 0, 0, 0), (0.2, 1.5, 3, 8, 40, 900), (0, 1e35, 0, 0, 0, 0)]
    ],
]


@pytest.mark.parametrize(("text", "values", "formula"), CASES, ids=[case[0] for case in CASES])
def test_element(text, values, formula):
    found = Blueprint.parse(text).build().evaluate(1j * OMEGA, np.array(values, float))
    with mp.workdps(120 if text == "PNP1" else 60):
        expected = [complex(formula(mp.mpc(0, omega), *map(mp.mpf, values))) for omega in OMEGA]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_a_dielectric_divides_by_the_cell_unless_it_holds_a_capacitance():
    s, values = 1j * OMEGA, np.array([5.0, 30.0, 2e-3])
    permittivity = 5 + 30 / (1 + s * 2e-3)
    for text, capacitance in [("Eps1(R1-K1)", 3e-12 * permittivity), ("Eps1{level=C}(R1-K1)", permittivity)]:
        np.testing.assert_allclose(Blueprint.parse(text).build().evaluate(s, values, 3e-12), 1 / (s * capacitance))


@pytest.mark.parametrize(("fraction", "expected"), [(0.0, 10.0), (1.0, 70.0)])
def test_a_mixture_runs_from_its_host_to_its_inclusions(fraction, expected):
    found = Blueprint.parse("MG1(R1,R2)").build().evaluate(1j * OMEGA, [fraction, 10.0, 70.0])
    np.testing.assert_allclose(found, expected)
