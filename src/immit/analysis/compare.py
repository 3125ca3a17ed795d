"""Which of several fits of the same data is the better one?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from immit.analysis.nesting import is_nested
from immit.data.errors import FitError, ImmitError
from immit.data.shown import Shown
from immit.fitting.pattern import SIGNIFICANCE
from immit.fitting.progress import Progress
from immit.fitting.project import Project
from immit.fitting.result import FitResult

# The settings that say what S is a sum of.
_SHARED = ("form", "parts", "weighting", "corners", "range_resistors", "reference_resistance", "reference_capacitance")
# The level at which LEVM's FXITEST calls two variances different.
_LEVM_SIGNIFICANT = 0.1


@dataclass(frozen=True)
class Pair:
    """The tests of two fits, by their places in `results`. `simple` has no more free parameters than `full`."""

    simple: int
    full: int
    # The ratio of their S/dof, and FXITEST's two-sided probability that both estimate the same variance.
    variance_ratio: float
    variance_p: float
    # The F-test of the extra parameters, where one model is a special case of the other.
    F: float | None
    p: float | None
    summary: tuple[str, ...]
    # The same probability with the fuller fit's misfit allowed for. It is `p` where that fit leaves only noise.
    p_with_misfit: float | None = None


@dataclass(frozen=True, eq=False)
class Comparison(Shown):
    """Fits of the same points with the same weights. `best` is the place of the one that the data prefer."""

    labels: tuple[str, ...]
    results: tuple[FitResult, ...]
    # Each BIC less the lowest.
    delta_bic: tuple[float, ...]
    best: int
    pairs: tuple[Pair, ...]
    verdict: str
    warnings: tuple[str, ...]


def compare(
    projects: Sequence[Project],
    *,
    nested: bool = False,
    labels: Sequence[str] | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Compare the projects' fits, fitting those that have none.

    `nested` asserts that each model is a special case of the larger ones, where their circuits do not show it.
    `labels` name the fits in sentences, in place of "fit 1", "fit 2" and so on.
    """
    if (
        not isinstance(projects, Sequence)
        or len(projects) < 2
        or not all(isinstance(each, Project) for each in projects)
    ):
        raise ImmitError("a comparison takes two or more projects", "Give several circuits, or several project files.")
    labels = labels or [f"fit {place + 1}" for place in range(len(projects))]
    if len(labels) != len(projects):
        raise ImmitError(f"there are {len(labels)} labels for {len(projects)} projects")
    results = [each.own_fit(progress) for each in projects]
    warnings = []
    for label, project, result in zip(labels, projects, results, strict=True):
        if not result.converged:
            raise FitError(f"{label} ({result.circuit}) did not converge", "Give it other start values.")
        if result.dof <= 0 or result.stage.endswith("residual weighting"):
            cause = "is weighted by its own residuals" if result.dof > 0 else "has as many free parameters as values"
            raise ImmitError(f"{label} {cause}, so its S says nothing", "Leave it out of the comparison.")
        warnings += _differences(f"{labels[0]} and {label}", projects[0], results[0], project, result)
        warnings += _doubts(label, project, result)
    # Exact fits are equally good, whatever rounding leaves of each.
    sums = [max(each.S, (1e-10 * results[0].weighted_size) ** 2, 1e-300) for each in results]
    scores = [
        each.count * math.log(S) + each.free_count * math.log(each.count) for each, S in zip(results, sums, strict=True)
    ]
    delta = [score - min(scores) for score in scores]
    leads, closest = delta, results[sums.index(min(sums))]
    if _allows_for_misfit(closest):
        # The same criterion, with the variance and the count of independent values that the pattern leaves.
        measure = closest.resolution
        price = math.log(measure.dof + closest.free_count)
        scores = [S / measure.variance + result.free_count * price for result, S in zip(results, sums, strict=True)]
        leads = [score - min(scores) for score in scores]
    by_size = sorted(range(len(results)), key=lambda place: results[place].free_count)
    pairs = [
        _pair(a, b, labels, results, sums, nested or is_nested(projects[a], projects[b]))
        for a, b in combinations(by_size, 2)
    ]
    return Comparison(
        tuple(labels), tuple(results), tuple(delta), leads.index(0.0), tuple(pairs),
        _verdict(labels, results, leads, "BIC" if leads is delta else "BIC with the misfit allowed for"),
        tuple(dict.fromkeys(warnings)),
    )  # fmt: skip


def _allows_for_misfit(result: FitResult) -> bool:
    return result.patterned and result.uncertainty_kind != "plain"


def _differences(both: str, first: Project, a: FitResult, other: Project, b: FitResult) -> list[str]:
    """Refuse a fit whose S is not the same sum as the first's. Returns a warning where it is nearly so."""

    def refusal(what: str) -> ImmitError:
        return ImmitError(
            f"{both} cannot be compared: they differ in {what}",
            "S, FQF, AIC, BIC and the F-tests hold only for the same points, level and weights.",
        )

    if a.data.level != b.data.level:
        raise refusal(f"level ({a.data.level} and {b.data.level})")
    if len(a.data) != len(b.data):
        raise refusal(f"their points ({len(a.data)} and {len(b.data)})")
    # A file that another program wrote may hold the same data in another order, and with fewer digits.
    i, j = (np.argsort(each.data.frequency, kind="stable") for each in (a, b))
    if not np.allclose(a.data.frequency[i], b.data.frequency[j], rtol=1e-6, atol=0):
        raise refusal("their frequencies")
    if not np.allclose(a.data.values[i], b.data.values[j], rtol=1e-6, atol=0):
        raise refusal("their data")
    for name in _SHARED:
        if (one := getattr(first.settings, name)) != (two := getattr(other.settings, name)):
            raise refusal(f"{name} ({one or 'none'} and {two or 'none'})")
    for key, name in first.weighting_names.items():
        one, two = _own(first, a, name), _own(other, b, other.weighting_names[key])
        if not math.isclose(one, two, rel_tol=1e-6):
            raise refusal(f"the weighting's {key} ({one:g} and {two:g})")
    if np.allclose(a.sigma[i], b.sigma[j], rtol=1e-5, atol=0, equal_nan=True):
        return []
    if not (_follows_fit(first) or _follows_fit(other)):
        raise refusal("their given errors")
    return [f"The weights of {both} follow the fit and differ, so the comparison is approximate."]


def _own(project: Project, result: FitResult, name: str) -> float:
    return result.values.get(name, project.parameters[name].value)


def _follows_fit(project: Project) -> bool:
    settings = project.settings
    staged = settings.function_weighting or settings.reweighting or settings.balancing or settings.sequential != "off"
    return bool(settings.weights_from == "model" or staged)


def _doubts(label: str, project: Project, result: FitResult) -> list[str]:
    doubts = []
    if project.settings.robust or project.settings.regularisation:
        doubts.append(f"In {label}, S was not what was minimised (a robust or regularised fit): the tests are rough.")
    if weak := [name for name, each in result.parameters.items() if each.status == "undetermined"]:
        doubts.append(f"In {label}, the data do not determine {', '.join(weak)}.")
    return doubts


def _pair(
    simple: int, full: int, labels: Sequence[str], results: list[FitResult], sums: list[float], nested: bool
) -> Pair:
    from scipy.special import fdtr, fdtrc

    a, b = results[simple], results[full]
    ratio = (sums[simple] / a.dof) / (sums[full] / b.dof)
    alike = min(2 * float(min(fdtr(a.dof, b.dof, ratio), fdtrc(a.dof, b.dof, ratio))), 1.0)
    scatter = "their scatter is not significantly different"
    if alike <= _LEVM_SIGNIFICANT:
        scatter = f"{labels[full if ratio > 1 else simple]} leaves significantly less scatter"
    sentences = [f"Variance test (FXITEST): {scatter} (ratio {ratio:.4g}, {_p(alike)})."]
    extra = a.dof - b.dof
    if not (nested and extra):
        why = "neither is seen to be a special case of the other" if extra else "they have equally many parameters"
        return Pair(simple, full, ratio, alike, None, None, (f"No F-test of extra parameters: {why}.", *sentences))
    if sums[full] > sums[simple] * (1 + 1e-4):
        missed = f"No F-test: {labels[full]} contains {labels[simple]}, yet fits worse, so it missed its best minimum."
        return Pair(simple, full, ratio, alike, None, None, (missed, *sentences))
    f = max(sums[simple] - sums[full], 0.0) / extra / (sums[full] / b.dof)
    p = float(fdtrc(extra, b.dof, f))
    more = (
        f"the {extra} extra parameters of {labels[full]} are"
        if extra > 1
        else f"the extra parameter of {labels[full]} is"
    )
    figures, honest = f"F = {round(f, 3):.4g} on {extra} and {b.dof} dof, {_p(p)}", p
    if _allows_for_misfit(b):
        honest = b.resolution.test(sums[simple] - sums[full], extra)[1]
        figures = f"{_p(honest)} with the misfit allowed for; for pure noise, {figures}"
    test = f"F-test: {more} {'justified' if honest < SIGNIFICANCE else 'not justified'} ({figures})."
    return Pair(simple, full, ratio, alike, f, p, (test, *sentences), honest)


def _p(probability: float) -> str:
    return f"p = {probability:.2g}" if probability > 1e-12 else "p < 1e-12"


def _verdict(labels: Sequence[str], results: list[FitResult], delta: list[float], score: str) -> str:
    best, second = sorted(range(len(delta)), key=delta.__getitem__)[:2]
    lead = delta[second]
    if lead < 2:
        return (
            f"The data do not choose between {labels[best]} and {labels[second]}: they differ in {score} by {lead:.1f}."
        )
    strength = "very strong" if lead >= 10 else "strong" if lead >= 6 else "moderate"
    return (
        f"The data prefer {labels[best]}, {results[best].circuit}: "
        f"its {score} is {lead:.1f} below that of {labels[second]}, which is {strength} evidence."
    )
