"""The integral elements against closed forms, and against mpmath where there is none."""

import tracemalloc
from functools import cache

import mpmath as mp
import numpy as np
import pytest
from scipy.special import gammaincc

import immit
from immit.plugin.registry import registry

S = 1j * np.geomspace(1e-7, 1e7, 15)
BETAS = [0.05, 0.1, 1 / 3, 0.6, 0.9, 0.999, 0.999999, 1.0]


def response(name, x, **given):
    return registry().elements[name](x, 1.0, 1.0, **given)


def assert_both_parts(found, expected):
    """Proportional weighting needs the small part of a value as much as the large one."""
    expected = np.array(expected, complex)
    np.testing.assert_allclose(found.real, expected.real, rtol=1e-7)
    np.testing.assert_allclose(found.imag, expected.imag, rtol=1e-7)


def by_mpmath(density, edges, x, tilt=0):
    # Every kernel is integrated at the same nodes.
    weight = cache(lambda y: density(y) * mp.exp(tilt * y))

    def integral(kernel):
        return mp.quad(lambda y: weight(y) * kernel(y), edges)

    total = integral(lambda y: 1)
    if np.iscomplexobj(x):
        return [complex(integral(lambda y, s=s: 1 / (1 + s * mp.exp(y))) / total) for s in x]
    return [float(integral(lambda y, t=t: mp.exp(-t * mp.exp(-y))) / total) for t in x]


@pytest.mark.parametrize("beta", BETAS)
def test_kww_transient_is_the_stretched_exponential_far_into_its_tail(beta):
    power = np.geomspace(1e-4, 500, 25)
    t = power ** (1 / beta)
    np.testing.assert_allclose(response("KWW", t, beta=beta), np.exp(-power), rtol=1e-7)
    np.testing.assert_allclose(response("KWW", t, beta=beta, kind="K1"), gammaincc(1 / beta, power), rtol=1e-7)


@pytest.mark.parametrize("beta", BETAS)
def test_kww_spectrum_is_the_transform_of_that(beta):
    def transform(s):
        # In ln t, along a ray on which neither factor oscillates much.
        ray, edges = mp.expjpi(-0.25) / abs(s), [-40, -15, -6, -3, -1, 1, 2.5, 4]
        return mp.quad(lambda u: (t := ray * mp.exp(u)) * mp.exp(-(t**beta) - s * t), edges, method="gauss-legendre")

    s = 1j * np.array([0.2, 3e4])
    expected = [complex(transform(each) / mp.gamma(1 + 1 / beta)) for each in s]
    np.testing.assert_allclose(response("KWW", s, beta=beta, kind="K1"), expected, rtol=1e-7)


@pytest.mark.parametrize("kind", ["K0", "K1"])
@pytest.mark.parametrize("low", [-12, 0.5, 6, 16])
def test_kww_cutoff_against_the_closed_density_of_one_half(low, kind):
    width = min(1, 4 * np.exp(-low))
    edges = [low + width * step for step in (0, 1, 3, 6, 9, 12, 14, 16, 20, 45)]
    x = 1j * np.array([0.3, 40]) * np.exp(-max(low, 0))
    expected = by_mpmath(lambda y: mp.exp(y / 2 - (mp.exp(y) - mp.exp(low)) / 4), edges, x, tilt=int(kind[1]))
    assert_both_parts(response("KWWc", x, beta=0.5, low=low, kind=kind), expected)


def test_kww_density_of_one_half():
    x = np.geomspace(1e-12, 2000, 30)
    np.testing.assert_allclose(response("KWWdrt", x, beta=0.5), np.sqrt(x / (4 * np.pi)) * np.exp(-x / 4), rtol=1e-8)


def test_kww_has_no_value_beyond_one():
    assert np.isnan(response("KWW", S, beta=1.2)).all()


@pytest.mark.parametrize("beta", [0.01, 0.5, 0.9, 1.0])
@pytest.mark.parametrize("alpha", [0.1, 0.6, 0.999999, 1.0])
def test_havriliak_negami_with_a_huge_cutoff_is_the_closed_form(alpha, beta):
    assert_both_parts(response("HNc", S, alpha=alpha, beta=beta, span=1e6), response("HN", S, alpha=alpha, beta=beta))


@pytest.mark.parametrize("kind", ["K0", "K1"])
@pytest.mark.parametrize("beta", [0.01, 0.5, 0.999999])
def test_cole_davidson_with_a_huge_cutoff_is_the_closed_form(beta, kind):
    assert_both_parts(response("CDc", S, beta=beta, low=-1e6, kind=kind), response("CD", S, beta=beta, kind=kind))


@pytest.mark.parametrize("low", [-1e-6, -3, -40, -250])
@pytest.mark.parametrize("phi", [-2.5, 0.03, 0.5, 40.5])
def test_exponential_distribution_is_hypergeometric(phi, low):
    def primitive(s, y):
        return mp.exp(phi * y) * mp.hyp2f1(1, phi, 1 + phi, -s * mp.exp(y))

    with mp.workdps(40):
        s, y = [mp.mpc(each) for each in S[::7]], mp.mpf(low)
        expected = [complex((primitive(each, 0) - primitive(each, y)) / -mp.expm1(phi * y)) for each in s]
    np.testing.assert_allclose(response("EDAE", S[::7], phi=phi, low=low), expected, rtol=1e-8)


def test_flat_distribution_with_a_huge_cutoff():
    np.testing.assert_allclose(1 - response("EDAE", S[4:], phi=0, low=-1e4), np.log(1 + S[4:]) / 1e4, rtol=1e-7)


@pytest.mark.parametrize("x", [1j * np.array([1e-5, 2, 1e6]), np.array([1e-3, 30.0])], ids=["spectrum", "transient"])
@pytest.mark.parametrize(("width", "low", "high"), [(1e-3, -60, 60), (0.3, -1e5, 1e5), (4, -1e3, 30), (0.5, 3, 9)])
def test_gaussian(width, low, high, x):
    peak = max(low, 0)
    edges = np.unique(np.clip(peak + width * np.array([-9, -6, -4, -2, -1, 0, 0.2, 1, 2, 4, 6, 9]), low, high))
    expected = by_mpmath(lambda y: mp.exp((peak**2 - y**2) / width**2), edges.tolist(), x)
    assert_both_parts(response("GDAE", x, width=width, low=low, high=high), expected)


@pytest.mark.parametrize(("phi", "gamma"), [(0.5, 0.15), (3, 0.6), (0.3, 9), (-0.4, 1.7)])
def test_generalised_exponential(phi, gamma):
    x = 1j * np.array([0.05, 300])
    edges = [-9, -7, -5, -4, -3, -1, 0, 1, 3, 4, 5]
    expected = by_mpmath(lambda y: mp.exp(-np.sign(phi) * abs(phi * y) ** gamma / gamma), edges, x)
    assert_both_parts(response("GED", x, phi1=phi, gamma1=gamma, phi2=phi, gamma2=gamma, low=-9, high=5), expected)


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("EDAE", {"phi": 0.5, "low": 0}),
        ("EDAEs", {"phi": 0.5, "span": 0}),
        ("GDAE", {"width": 0, "low": -5, "high": 5}),
        ("CDc", {"beta": 0.5, "low": 0}),
        ("HNc", {"alpha": 0.5, "beta": 0.5, "span": 0}),
    ],
)
def test_a_distribution_of_no_width_is_one_relaxation(name, shape):
    assert_both_parts(response(name, S, **shape), 1 / (1 + S))


def test_memory_is_in_proportion_to_the_points():
    s = 1j * np.geomspace(1e-6, 1e6, 100_000)
    tracemalloc.start()
    found = response("KWW", s, beta=0.4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6 * s.nbytes
    np.testing.assert_allclose(found[::9999], response("KWW", s[::9999], beta=0.4), rtol=1e-9)


@pytest.mark.parametrize(
    ("text", "truth"), [("R0-KWW1{kind=K1}", [20, 900, 2e-4, 0.45]), ("R0-KWW1", [20, 900, 2e-4, 1])]
)
def test_a_fit_finds_the_values_back(text, truth):
    frequency = np.geomspace(0.1, 1e6, 30)
    blank = immit.Spectrum(frequency, np.ones(30, complex))
    data = immit.project(blank, text, start=truth).simulate()
    result = immit.fit(data, text, start=[10, 500, 1e-3, 0.7])
    assert result.converged
    np.testing.assert_allclose(list(result.values.values()), truth, rtol=1e-5)
