"""One fit of many spectra, with parameters that they share or that follow a law."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from immit.data.errors import ImmitError
from immit.data.shelf import in_order
from immit.data.shown import Shown
from immit.fitting.course import Course
from immit.fitting.progress import Progress
from immit.fitting.project import Project
from immit.fitting.result import Estimate, FitResult
from immit.fitting.stages import REFITS, freed_power
from immit.model.parameters import Parameter
from immit.series.conditions import Condition, labels_of
from immit.series.joint_stages import JointStages, Stage, Steps
from immit.series.law_fit import LawFit, Values, fit_law
from immit.series.laws import BOLTZMANN, Chosen, choose_law, variable_of
from immit.series.running import Outcome, fit_series
from immit.series.workers import Workers

# The spectra's scatter may differ by this factor before one σF for all is in doubt.
_UNEVEN = 3.0
# So rarely must chance raise S as far for the data to contradict what is shared.
_CONTRADICTED = 1e-3


@dataclass(frozen=True, repr=False)
class GlobalFit(Shown):
    """The joint result. Each of `fits` has errors that allow for the shared values' own."""

    converged: bool
    S: float
    dof: int
    # The shared parameters, and the laws' constants.
    parameters: Mapping[str, Estimate]
    fits: tuple[FitResult, ...]
    warnings: tuple[str, ...]
    # Each spectrum's fit by itself, and the law that each parameter follows.
    separate: tuple[FitResult, ...] = ()
    laws: Mapping[str, LawFit] = field(default_factory=dict)
    # The results of the stages before this one, where the settings ask for refits.
    stages: "tuple[GlobalFit, ...]" = ()

    def __repr__(self) -> str:
        return f"<GlobalFit of {len(self.fits)} spectra, S={self.S:.6g}>"

    @property
    def sigma_f(self) -> float:
        return math.sqrt(self.S / self.dof)

    @property
    def projects(self) -> list[Project]:
        """Each spectrum's project with its part of this fit, ready to save or export."""
        return [fit.project.with_fit(fit) for fit in self.fits]


def fit_global(
    projects: Sequence[Project],
    shared: Sequence[str] = (),
    laws: Mapping[str, str] | None = None,
    against: str | None = None,
    progress: Progress | None = None,
    singles: Callable[[Sequence[Project]], Iterable[Outcome]] | None = None,
    workers: Workers | None = None,
    steps: Steps | None = None,
) -> GlobalFit:
    """Fit all together. `singles` runs the separate fits from which it starts, and `steps` keeps its progress."""
    laws = dict(laws or {})
    if not projects or not (shared or laws):
        raise ImmitError("a global fit needs spectra, and a parameter that is shared or follows a law")
    projects, names = _with_parameters(projects, [*shared, *laws])
    shared, laws = [names[name] for name in shared], {names[name]: text for name, text in laws.items()}
    _check(projects, shared, laws)
    along = variable_of(labels_of(projects), against, laws.values())
    first = projects[0]
    chosen = {
        name: choose_law(text, first.scope, along, name, first.parameters[name].unit) for name, text in laws.items()
    }
    for project, x in zip(projects, along.values, strict=True) if laws else ():
        if not math.isfinite(x):
            raise ImmitError(f"{project.data.name} has no {along.name}", "Leave it out, or choose another --against.")
    separate = _single_fits(
        singles(projects) if singles else in_order(fit_series(projects, progress, workers=workers, errors=False))
    )
    common = {name: _shared(first.parameters[name], separate) for name in dict.fromkeys(shared)}
    starts = {}
    for name, law in chosen.items():
        starts[name] = _law_through(name, law, common, separate, along)
        common |= _constants(name, starts[name])
    ties = {name: start.chosen.tie(_renamed(name, start), start.sign) for name, start in starts.items()}
    if power := freed_power(first):
        # One σF for all spectra calls for one weighting.
        common[power] = replace(first.parameters[power], free=True)
    courses = [
        _course(
            project.with_fit(single).with_result(None),
            common,
            {name: tie for name, tie in ties.items() if chosen[name].covers(x)},
            {"x": x, "kB": BOLTZMANN} | ({"T": x} if along.name == "temperature" else {}) if ties else {},
        )
        for project, single, x in zip(projects, separate, along.values, strict=True)
    ]
    spare = sum(of.objective.target.count - len(of.objective.variables.free) + len(common) for of in courses)
    if spare <= len(common):
        raise ImmitError("the global fit has no more values than free parameters", "Share or fix more of them.")
    schedule = JointStages(courses, list(common), shared, workers, steps, progress)
    stages = schedule.run(lambda fits, dof: _contradicted(fits, dof, separate))
    main = stages[0].fits
    warnings = [along.note] if ties and along.note else []
    scatter = [math.sqrt(fit.S / fit.count) for fit in main]
    if max(scatter) > _UNEVEN * min(scatter):
        warnings.append(
            "The spectra's weighted residuals differ more than threefold in size, "
            "yet the errors assume one σF for all. Check the weighting."
        )
    if schedule.contradicted:
        total, apart = sum(fit.S for fit in main), _apart(main, separate)
        warnings.append(
            f"The data contradict what is shared: S rises from {apart:.4g} in separate fits to {total:.4g} "
            "(F-test, p < 0.001). Share less, or choose another law."
        )
    *earlier, last = (_gathered(stage, common) for stage in stages)
    fits = tuple(replace(own[-1], stages=own[:-1]) for own in zip(*(stage.fits for stage in stages), strict=True))
    followed = {
        name: replace(
            start,
            constants={key: last.parameters[full] for key, full in _renamed(name, start).items()},
            points=sum(map(start.chosen.covers, along.values)),
            warnings=(),
            source="the global fit",
        )
        for name, start in starts.items()
    }
    return replace(
        last, fits=fits, warnings=tuple(warnings), separate=tuple(separate), laws=followed, stages=tuple(earlier)
    )


def _course(
    project: Project, common: Mapping[str, Parameter], ties: Mapping[str, str], inputs: Mapping[str, float]
) -> Course:
    parameters = {name: replace(of, tie=ties.get(name, of.tie)) for name, of in project.parameters.items()}
    parameters |= {**common, **{key: Parameter(key, value, free=False) for key, value in inputs.items()}}
    return Course(project, parameters)


def _gathered(stage: Stage, common: Iterable[str]) -> GlobalFit:
    fits, known = stage.fits, stage.fits[0].parameters
    estimates = {name: known[name] for name in common if name in known}
    return GlobalFit(all(fit.converged for fit in fits), sum(fit.S for fit in fits), stage.dof, estimates, fits, ())


def _with_parameters(projects: Sequence[Project], typed: Sequence[str]) -> tuple[list[Project], dict[str, str]]:
    """The projects in which each typed name, which may be a derived value's, is a parameter; and its name there."""
    changed, names = [], {}
    for project in projects:
        for name in typed:
            try:
                project, names[name] = project.as_parameter(name, typed)
            except ImmitError as error:
                raise error.in_file(project.data.source) from None
        changed.append(project)
    return changed, names


def _check(projects: Sequence[Project], shared: Sequence[str], laws: Mapping[str, str]) -> None:
    for project in projects:
        file = project.data.source
        if "method" in project.settings.changed():
            raise ImmitError("a global fit cannot use the setting method", "Leave it out.", file=file)
        if unlike := [of for of in REFITS if getattr(project.settings, of) != getattr(projects[0].settings, of)]:
            hint = "The spectra of a global fit go through the same stages: give all of them one value."
            raise ImmitError(f"the setting {unlike[0]} is not that of the first spectrum", hint, file=file)
        for name in [*shared, *laws]:
            parameter = project.parameters[name]
            if not parameter.varies or parameter.above or (name in shared and name in laws):
                raise ImmitError(
                    f"{name} is constrained twice", "To be shared or follow a law, it must be free.", file=file
                )


def _single_fits(outcomes: Iterable[Outcome]) -> list[FitResult]:
    singles = []
    for outcome in outcomes:
        if isinstance(outcome, ImmitError):
            raise outcome
        singles.append(outcome)
    return singles


def _typical(name: str, singles: Sequence[FitResult]) -> list[int]:
    """The places of the fits that determine a parameter, or of all if none does."""
    good = [place for place, single in enumerate(singles) if (single.parameters[name].relative_sd or 1) < 1]
    return good or list(range(len(singles)))


def _shared(parameter: Parameter, singles: Sequence[FitResult]) -> Parameter:
    values = [singles[place].parameters[parameter.name].value for place in _typical(parameter.name, singles)]
    return replace(parameter, value=float(np.median(values)), given=True)


def _law_through(
    name: str, chosen: Chosen, common: Mapping[str, Parameter], singles: Sequence[FitResult], along: Condition
) -> LawFit:
    """The law through the separate fits' values, as a start. Another law's constants are known by now."""
    known = {key: parameter.value for key, parameter in common.items()}
    if not chosen.named:
        own = {key: of for key, of in chosen.law.constants.items() if key not in known}
        chosen = replace(chosen, law=replace(chosen.law, constants=own))
    inside = [place for place, x in enumerate(along.values) if chosen.covers(x)]
    places = [place for place in _typical(name, singles) if place in inside]
    places = places if len(places) >= len(chosen.law.constants) else inside
    x, values = np.array([(along.values[place], singles[place].values[name]) for place in places]).reshape(-1, 2).T
    unknown = np.full(len(x), np.nan)
    rows = [] if chosen.named else [singles[place].values | known for place in places]
    return fit_law(chosen, Values(name, singles[0].parameters[name].unit, along, x, values, unknown, unknown), rows)


def _renamed(name: str, start: LawFit) -> dict[str, str]:
    """The constants of a named law carry the name of their parameter."""
    prefix = re.sub(r"\W+", "_", name).rstrip("_") + "_" if start.chosen.named else ""
    return {key: prefix + key for key in start.constants}


def _constants(name: str, start: LawFit) -> dict[str, Parameter]:
    return {
        full: Parameter(full, of.value, lower=-math.inf, unit=of.unit, role=f"in the law of {name}")
        for full, of in zip(_renamed(name, start).values(), start.constants.values(), strict=True)
    }


def _apart(fits: Sequence[FitResult], separate: Sequence[FitResult]) -> float:
    """The S of the separate fits' first stages, with the weights of the global fit."""
    firsts = (single.first_stage for single in separate)
    return sum(
        float(np.nansum((of.residuals * of.sigma / fit.sigma) ** 2)) for of, fit in zip(firsts, fits, strict=True)
    )


def _contradicted(fits: Sequence[FitResult], joint_dof: int, separate: Sequence[FitResult]) -> bool:
    from scipy.special import fdtrc

    joint, apart = sum(fit.S for fit in fits), _apart(fits, separate)
    apart_dof = sum(single.first_stage.dof for single in separate)
    if not (joint > apart > 0 and joint_dof > apart_dof > 0):
        return False
    ratio = (joint - apart) / (joint_dof - apart_dof) / (apart / apart_dof)
    return bool(fdtrc(joint_dof - apart_dof, apart_dof, ratio) < _CONTRADICTED)
