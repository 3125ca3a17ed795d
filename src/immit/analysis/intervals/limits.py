"""Confidence intervals that do not assume the model to be linear in its parameters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real

import numpy as np

from immit.analysis.derived import Derived, derived, evaluate, scope_for
from immit.analysis.intervals.bootstrap import refits
from immit.analysis.intervals.profile import Limit, LowerMinimum, Wanted, profile_limits, residual_variance
from immit.data.errors import FitError, ImmitError
from immit.data.shown import Shown
from immit.fitting.progress import Progress, shown_progress
from immit.fitting.project import Project
from immit.fitting.result import FitResult
from immit.fitting.stages import Stages
from immit.model.expression import Expression

METHODS = ("profile", "bootstrap")
_RESTARTS = 5
# More refits than this sharpen no limit, and would run for hours.
_MOST_SAMPLES = 100_000
# A residual of this many σF is no noise.
_OUTLYING = 5.0
# A limit below this share of the value has run off towards zero, so the interval is not widened in the logarithm.
_AS_ZERO = 1e-3


@dataclass(frozen=True)
class Interval:
    """A value with its limits. A limit is None where there is none, and `note` then says why."""

    name: str
    value: float
    # The fit's own, linearised error.
    sd: float | None
    unit: str
    lower: float | None
    upper: float | None
    note: str = ""
    # The same error with the misfit included, unless the setting `uncertainty` is plain. The limits go with this one.
    uncertainty: float | None = None


@dataclass(frozen=True, eq=False)
class Intervals(Shown):
    """The intervals, and the fit that they are about: a better one than the project's, if one turned up."""

    method: str
    confidence: float
    intervals: tuple[Interval, ...]
    result: FitResult
    warnings: tuple[str, ...]
    # The S of the first fit, if the profile found a lower minimum.
    improved_from: float | None = None
    # The bootstrap's refits, and how many of them failed.
    samples: int = 0
    failed: int = 0

    def __getitem__(self, name: str) -> Interval:
        return {each.name: each for each in self.intervals}[name]


def intervals(
    project: Project | FitResult,
    *,
    method: str = "profile",
    confidence: float = 0.95,
    samples: int = 1000,
    names: Sequence[str] | None = None,
    progress: Progress | None = None,
) -> Intervals:
    """Intervals by profile likelihood, or by a bootstrap of `samples` refits that the setting `seed` fixes.

    It takes a fit's result, or a project, which is fitted if need be. `names` are parameters, derived values or
    expressions; by default, all that are not fixed. Each interval is widened by the factor by which the misfit widens
    that value's error. `intervals(...)[name]` has `lower` and `upper`.
    """
    if isinstance(project, FitResult) and project.project:
        project = project.project.with_result(project)
    if not isinstance(project, Project):
        raise ImmitError("intervals are found for a fit's result or a project", "Get one from `immit.fit`.")
    _check(method, confidence, samples)
    names = [names] if isinstance(names, str) else names
    with shown_progress(progress) as progress:
        tell = progress or (lambda message, fraction: None)
        result = _usable(project.own_fit(progress))
        if method == "bootstrap":
            return _bootstrap(project.with_values(result.values), result, confidence, samples, names, tell)
        return _profiles(project.with_values(result.values), result, confidence, names, tell)


def _check(method: str, confidence: float, samples: int) -> None:
    if method not in METHODS:
        raise ImmitError(f"there is no method {method!r}", f"Choose {' or '.join(METHODS)}.")
    if not (isinstance(confidence, Real) and 0.1 <= float(confidence) <= 0.999999):
        raise ImmitError(f"the confidence cannot be {confidence!r}", "Give a fraction, such as 0.95.")
    fewest = math.ceil(2 / (1 - confidence) - 1e-6)
    if method == "bootstrap" and not (isinstance(samples, Integral) and fewest <= samples):
        raise ImmitError(f"{samples!r} samples are too few for this confidence", f"Give {fewest} or more.")
    if method == "bootstrap" and samples > _MOST_SAMPLES:
        raise ImmitError(f"{samples} samples are too many", f"Give at most {_MOST_SAMPLES}, or use the profile method.")


def _usable(result: FitResult) -> FitResult:
    if not result.converged:
        raise FitError(
            "the fit did not converge, so it has no intervals", "Try other start values or a simpler circuit."
        )
    if not result.free_count:
        raise ImmitError("no parameter is free", "Free those whose intervals you want.")
    if result.dof <= 0:
        raise ImmitError("there are as many free parameters as values", "Fix some parameters, or add points.")
    return result


def _targets(project: Project, result: FitResult, names: Sequence[str] | None) -> list[tuple[Derived, Expression]]:
    """Each wanted value, with its expression."""
    scope = scope_for(project, result)
    listed = [*result.parameters, *(value.name for value in derived(project, result))]
    targets = []
    for name in listed if names is None else names:
        term = scope.parameters.get(name) or scope.term(name)
        value = evaluate(project, result, name, term)
        if name in result.parameters:
            estimate = result.parameters[name]
            value = Derived(name, estimate.value, estimate.sd, estimate.unit)
            value.uncertainty = estimate.uncertainty
        elif not math.isfinite(value.value):
            raise ImmitError(f"{name} has no value at the fitted parameters", "Look for a division by zero.")
        if not set(term.shown.names) <= result.parameters.keys():
            if names is not None:
                raise ImmitError(
                    f"{name} has no formula in the parameters, and so no interval", "Its error is in the fit's report."
                )
        elif names is not None or _varies(result, term.shown):
            targets.append((value, term.shown))
    return targets


def _widening(target: Derived, result: FitResult) -> float:
    """The factor by which the misfit widens a value's error; for one that has none, the typical factor."""
    if target.sd and target.uncertainty:
        return target.uncertainty / target.sd
    return float(np.median([(of.uncertainty or 0.0) / of.sd for of in result.parameters.values() if of.sd] or [1.0]))


def _interval(target: Derived, lower: float | None, upper: float | None, note: str) -> Interval:
    return Interval(*target, lower, upper, note, target.uncertainty)


def _varies(result: FitResult, expression: Expression) -> bool:
    return any(result.parameters[name].status != "fixed" for name in expression.names)


def _t(confidence: float, dof: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(dof, (1 + confidence) / 2))


def _profiles(
    project: Project, first: FitResult, confidence: float, names: Sequence[str] | None, progress: Progress
) -> Intervals:
    for restart in range(_RESTARTS):
        stages = Stages(project, progress)
        last = _usable(stages.run()[-1])
        result = replace(last, fingerprint=first.fingerprint) if restart else first
        try:
            found = _all_profiles(project, stages, result, confidence, names, progress)
        except LowerMinimum as lower:
            variables = stages.objective.variables
            project = project.with_values(
                dict(zip(variables.names, variables.expand(lower.u)[0].tolist(), strict=True))
            )
            continue
        better = (
            f"The profile found a lower minimum: S is {result.S:.6g}, not {first.S:.6g}. "
            "The values and intervals here are those of the new one. Refit from them."
        )
        warnings = (*([better] if restart else []), *_cautions(result))
        return Intervals("profile", confidence, found, result, warnings, first.S if restart else None)
    raise FitError(
        f"the profile keeps finding lower minima: S has fallen from {first.S:.6g} to {last.S:.6g}",
        "Search for start values (--search), or simplify the circuit.",
    )


def _all_profiles(
    project: Project,
    stages: Stages,
    result: FitResult,
    confidence: float,
    names: Sequence[str] | None,
    progress: Progress,
) -> tuple[Interval, ...]:
    objective, best = stages.objective, stages.solution
    # On exact data the residuals are rounding, in which every step finds another minimum.
    rounding = 1e-11 * result.weighted_size
    rise = max(_t(confidence, result.dof) ** 2 * residual_variance(objective, best, result.dof), rounding**2)
    targets, found = _targets(project, result, names), []
    wanted = [
        Wanted(target.name, expression, rise * _widening(target, result) ** 2)
        for target, expression in targets
        if _varies(result, expression)
    ]
    limits = iter(profile_limits(objective, best, wanted, progress))
    for target, expression in targets:
        if _varies(result, expression):
            lower, upper = next(limits)
            found.append(_interval(target, lower.value, upper.value, _note(lower, upper)))
        else:
            found.append(_interval(target, None, None, "fixed"))
    return tuple(found)


def _note(lower: Limit, upper: Limit) -> str:
    if {lower.kind, upper.kind} <= {"bound", "open"}:
        return "undetermined: every allowed value fits"
    phrases = {
        "bound": "no {side} limit but its bound",
        "open": "no {side} limit",
        "failed": "{side} limit not found: the refits failed",
    }
    sides = (("lower", lower), ("upper", upper))
    return "; ".join(phrases[limit.kind].format(side=side) for side, limit in sides if limit.kind in phrases)


def _bootstrap(
    project: Project,
    result: FitResult,
    confidence: float,
    samples: int,
    names: Sequence[str] | None,
    progress: Progress,
) -> Intervals:
    from scipy.special import ndtr

    targets = _targets(project, result, names)
    fits = [values for values in refits(project, result, samples, progress) if values is not None]
    failed, warnings = samples - len(fits), _cautions(result)
    if failed > samples / 2:
        raise FitError(f"{failed} of the {samples} refits failed", "Use the profile method, or simplify the circuit.")
    if failed:
        warnings.insert(
            0, f"{failed} of the {samples} refits failed and are left out: the intervals may be too narrow."
        )
    # The size of the noise is itself estimated, which widens the interval as Student's t does.
    tail = float(ndtr(-_t(confidence, result.dof)))
    found = []
    for target, expression in targets:
        statuses = {result.parameters[name].status for name in expression.names}
        values = np.array([expression.evaluate(each)[0] for each in fits])
        # Refits leave a value that the data do not fix where it started, which would look like certainty.
        note = "undetermined" if "undetermined" in statuses else "" if _varies(result, expression) else "fixed"
        if not note and not np.isfinite(values).all():
            note = f"no value in {np.sum(~np.isfinite(values))} refits"
        if note:
            found.append(_interval(target, None, None, note))
            continue
        lower, upper = np.quantile(values, [tail, 1 - tail], method="weibull").tolist()
        factor, value = _widening(target, result), target.value
        if factor != 1 and lower > _AS_ZERO * value > 0:
            lower, upper = (value * math.exp(min(factor * math.log(end / value), 200)) for end in (lower, upper))
        elif factor != 1:
            lower, upper = (value + factor * (end - value) for end in (lower, upper))
        if parameter := project.parameters.get(target.name):
            lower, upper = (
                (lower, upper) if parameter.tie else (max(lower, parameter.lower), min(upper, parameter.upper))
            )
        note = "at a bound, where the profile is more reliable" if "at-bound" in statuses else ""
        found.append(_interval(target, lower, upper, note))
    return Intervals("bootstrap", confidence, tuple(found), result, tuple(warnings), None, samples, failed)


def _cautions(result: FitResult) -> list[str]:
    """The fit's own warnings, and one on a point that is far off."""
    worst = np.nanmax(np.abs(result.residuals)) / math.sqrt(result.S / result.dof or 1.0)
    if result.exact or worst <= _OUTLYING:
        return list(result.warnings)
    point = result.points[np.nan_to_num(np.abs(result.residuals)).max(axis=1).argmax()]
    stray = f"Point {point + 1} is {worst:.0f} σF off, and distorts the intervals. Mask it if it is an outlier."
    return [stray, *result.warnings]
