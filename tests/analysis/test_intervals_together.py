"""Refits that descend together end where SciPy's would, one at a time."""

from itertools import islice

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.stats import t as student
from support import shared, synthetic

import immit
from immit.analysis.intervals import bootstrap


def residuals(logs, data):
    """Of a series of arcs, from the logarithms of R0 and of each R and C."""
    r0, *arcs = np.exp(logs)
    z = r0 + sum(r / (1 + data.s * r * c) for r, c in zip(arcs[0::2], arcs[1::2], strict=True))
    return ((z - data.values) / np.abs(data.values)).view(float)


def arcs(count):
    circuit = "R0-" + "-".join(f"p(R{at},C{at})" for at in range(1, count + 1))
    values = [10, *(value for at in range(count) for value in (100, 1e-10 * 8**at))]
    data = synthetic(circuit, values, np.geomspace(1e8, 1e6 / 8**count, 8 * count + 20), noise=0.003)
    return immit.fit(data, circuit, values, uncertainty="plain")


@pytest.mark.parametrize("count", [3, 20])
def test_at_a_profile_limit_the_best_fit_is_on_the_threshold(count):
    result, names = arcs(count), ["R0", "R2", "C3"]
    best = np.log(list(result.values.values()))[: 2 * count + 1]
    rise = result.S * student.ppf(0.975, result.dof) ** 2 / result.dof
    for interval in immit.intervals(result, names=names).intervals:
        at = list(result.values).index(interval.name)
        for limit in np.log([interval.lower, interval.upper]):
            held = least_squares(
                lambda rest, at=at, limit=limit: residuals(np.insert(rest, at, limit), result.data), np.delete(best, at)
            )
            assert 2 * held.cost - result.S == pytest.approx(rise, rel=0.02)


def test_a_limit_does_not_depend_on_which_others_are_asked_for():
    result = arcs(3)
    alone, among = (immit.intervals(result, names=names)["R2"] for names in (["R2"], None))
    assert (alone.lower, alone.upper) == pytest.approx((among.lower, among.upper), rel=1e-9)


def test_the_exponent_of_an_arc_that_may_vanish_has_no_limit():
    """The walk from the best fit meets a wall at 0.24. In another valley, the arc is gone and any exponent fits."""
    data = immit.read(sorted(shared("real-spectra/repeats").glob("*.csv"))[0])[0]
    result = immit.fit(data, "R0-p(R1,CPE1)-p(R2,CPE2)-p(R3,CPE3)-W1")
    without, estimate = immit.fit(data, "R0-p(R2,CPE2)-p(R3,CPE3)-W1"), result.parameters["CPE1.n"]
    widening = estimate.uncertainty / estimate.sd
    assert (1.96 * widening * result.sigma_f) ** 2 > without.S - result.S
    assert immit.intervals(result, names=["CPE1.n"])["CPE1.n"].lower == 0


def test_each_bootstrap_refit_is_the_minimum_of_its_sample():
    result = arcs(3)
    project, best = result.project.with_values(result.values), np.log(list(result.values.values()))[:7]
    refits = list(bootstrap.refits(project, result, 105, lambda *_: None))
    assert len(refits) == 105
    for values, refit in islice(zip(bootstrap._samples(project, result), refits, strict=False), 0, None, 13):
        expected = np.exp(least_squares(residuals, best, args=(result.data.replace(values=values),), xtol=1e-12).x)
        assert list(refit.values())[:7] == pytest.approx(expected, rel=1e-5)
