"""How one fit of a series leads to the next, and where a part changes its meaning on the way."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from immit.data.errors import ImmitError
from immit.fitting.advice import apart
from immit.fitting.progress import Progress
from immit.fitting.project import Project
from immit.fitting.result import FitResult, Rival
from immit.fitting.search.ordering import nearest_to
from immit.fitting.search.polishing import Minimum, polish_all
from immit.fitting.search.starts import search_objective
from immit.fitting.whole import attempt
from immit.model.parameters import tied_values

Outcome: TypeAlias = FitResult | ImmitError

CHANGED_MEANING = "A part changes its meaning here"
# A value jumps if it changes by this factor from one spectrum to the next.
_JUMP = 1.5
# The neighbour's minimum keeps a trend smooth, so it stays unless another's S is lower by this share.
_SMOOTHER = 0.003
# Noise alone moves the misfit by about 1/√dof from one spectrum to the next. This many times that is no chance.
_WORSE = 5.0


@dataclass(frozen=True)
class Guide:
    """What one fit hands to the next: its values, and how well a fit of this series should go."""

    project: Project
    values: Mapping[str, float]
    misfit: float
    patterned: bool
    undetermined: frozenset[str]


def fit_next(
    project: Project, guide: Guide | None, known: Outcome | None, progress: Progress | None
) -> tuple[Outcome, Guide | None]:
    """One fit, and the guide for the one after it."""
    if guide is not None and not same_template(project, guide.project):
        guide = None
    outcome = known or (_follow(project, guide, progress) if guide else attempt(project, progress))
    if isinstance(outcome, ImmitError):
        return outcome.in_file(project.data.source), guide
    return outcome, _guide(project, outcome, guide) if outcome.converged else guide


def _follow(project: Project, guide: Guide, progress: Progress | None) -> Outcome:
    """A fit from the neighbour's values or, where they do not suit, from the global search."""
    outcome = _labelled(project, guide, attempt(project.with_values(guide.values), progress), progress)
    if isinstance(outcome, FitResult) and outcome.patterned and not project.needs_start:
        # Above the noise, the typed values may lead to a lower minimum than the neighbour's.
        outcome = _better(outcome, _labelled(project, guide, attempt(project, progress), progress))
    if not _went_badly(outcome, guide):
        return outcome
    found = _labelled(project, guide, attempt(project.without_start(), progress), progress)
    if isinstance(found, FitResult):
        remark = "The neighbour's result was a poor start, so this fit comes from a search. The trend may jump here."
        found = replace(found, warnings=(*found.warnings, remark))
    return _better(outcome, found)


def _labelled(project: Project, guide: Guide, outcome: Outcome, progress: Progress | None) -> Outcome:
    """Exchange arcs of one shape so that each stays nearest to the values that it had in the spectrum before."""
    if isinstance(outcome, ImmitError):
        return outcome
    values = tied_values(project.parameters) | outcome.values
    relabelled = nearest_to(project, values, guide.values)
    if relabelled == values:
        return outcome
    return attempt(project.with_values({name: relabelled[name] for name in guide.values}), progress)


def _better(warm: Outcome, searched: Outcome) -> Outcome:
    if isinstance(searched, ImmitError):
        return warm
    if isinstance(warm, ImmitError):
        return searched
    gains = warm.S * (1 + (_SMOOTHER if searched.converged > warm.converged else -_SMOOTHER)) > searched.S
    return searched if gains else warm


def same_template(one: Project, other: Project) -> bool:
    return (one.blueprint, one.settings, one.parameters) == (other.blueprint, other.settings, other.parameters)


def _guide(project: Project, result: FitResult, before: Guide | None) -> Guide:
    values = {name: result.parameters[name].value for name in project.model.names if project.parameters[name].varies}
    misfit = result.misfit
    # A fit that went well does not raise the standard, or a slow slide into a wrong minimum would pass.
    if before is not None and not _went_badly(result, before):
        misfit = min(misfit, before.misfit * 1.01)
    return Guide(project, values, misfit, result.patterned, _undetermined(result))


def _went_badly(outcome: Outcome, guide: Guide) -> bool:
    if isinstance(outcome, ImmitError) or not outcome.converged:
        return True
    worse = outcome.misfit > max(guide.misfit * (1 + _WORSE / math.sqrt(max(outcome.dof, 1))), 1e-9)
    patterned = not guide.patterned and outcome.patterned
    return worse or patterned or not _undetermined(outcome) <= guide.undetermined


def _undetermined(result: FitResult) -> frozenset[str]:
    return frozenset(name for name, each in result.parameters.items() if each.status == "undetermined")


def continued(steps: Sequence[tuple[Project, FitResult, FitResult]]) -> list[FitResult]:
    """Searched fits, each with its project and its neighbour's: marked where values jump to another minimum."""
    jumps = {place: names for place, (_, result, before) in enumerate(steps) if (names := _jumped(result, before))}
    starts = [
        (search_objective(project), tied_values(project.parameters) | before.values)
        for project, _, before in (steps[place] for place in jumps)
    ]
    followed = dict(zip(jumps, polish_all(starts, None), strict=True))
    return [
        _marked(result, jumps[place], minimum) if (minimum := followed.get(place)) else result
        for place, (_, result, _) in enumerate(steps)
    ]


def _jumped(result: FitResult, before: FitResult) -> list[str]:
    return [
        name
        for name in ([] if result.stages else apart(result, Rival(before.S, before.values)))
        if before.parameters[name].sd
        and not 1 / _JUMP < before.parameters[name].value / (result.parameters[name].value or 1e-300) < _JUMP
    ]


def _marked(result: FitResult, jumped: Sequence[str], followed: Minimum) -> FitResult:
    """`followed` is where the neighbour's values lead on this spectrum."""
    elsewhere = apart(result, Rival(followed.S, followed.values))
    if not (names := [name for name in jumped if name in elsewhere]):
        return result
    cause = (
        "the arcs have passed each other"
        if math.isclose(followed.S, result.S, rel_tol=_SMOOTHER)
        else f"the minimum of the spectrum before has {followed.S / result.S:.3g} times this S"
    )
    sentence = (
        f"{CHANGED_MEANING}: {', '.join(names[:4])} jump{'s' * (len(names) == 1)}, as {cause}. "
        "Read no trend across this row; to keep one meaning, give bounds or fit a smaller circuit."
    )
    return replace(result, warnings=(sentence, *result.warnings))
