"""A result's tie to the project that it came from, for all that is worked out later."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from immit.data.errors import ImmitError
from immit.data.levels import from_columns
from immit.fitting.objective import Objective
from immit.fitting.problem import Problem
from immit.fitting.realistic.widening import widen
from immit.fitting.result import FitResult
from immit.fitting.spread import Spread
from immit.fitting.target import Target
from immit.fitting.weights import Weights
from immit.plugin.network import parts_of
from immit.plugin.registry import BUILT_IN, registry

# Another machine or release may compute the same formula differently by this share.
_SAME = 1e-6


def tied_to(project: Problem, result: FitResult, **changes: Any) -> FitResult:
    """A result of this very project, able to predict and to work out any realistic errors that it lacks."""
    result = replace(result, **changes) if changes else result
    if project.result is not None:
        # Or each fit would keep all those before it alive.
        project = project.with_result(None)
    return _tied(project, result, not result.is_global)


def _tied(project: Problem, result: FitResult, alone: bool) -> FitResult:
    # One project cannot give the realistic errors of a global fit, or of its earlier stages.
    spread = result.spread or (Spread(partial(widen, project, result)) if alone else None)
    stages = tuple(_tied(project, stage, alone) for stage in result.stages)
    return result.with_spread(spread, project.settings.uncertainty, stages=stages, project=project)


def still_computes(project: Problem, result: FitResult) -> bool:
    """Whether the project's elements and weighting still give the curve and the σ that its stored result holds.

    They do not once a plugin's formula has been edited.
    """
    # Later stages derive their σ from the fit; the first has it straight from the weighting.
    first = result.first_stage
    values, settings = first.values, project.settings
    parameters = {
        name: replace(parameter, value=values.get(name, parameter.value), free=False, tie="", above="")
        for name, parameter in project.parameters.items()
    }
    try:
        weights = Weights.of(Target(project.data, settings, project.masked), project.weighting)
        weights = replace(weights, from_model=weights.from_model or settings.sequential == "els")
        state = Objective(project, parameters, weights).state(np.zeros(0))
    except ImmitError:
        return False
    curve, fitted = from_columns(state.model.reshape(-1, 2), weights.target.form), weights.target.fitted
    curve = curve.real if project.data.is_real else curve
    return (
        len(curve) == len(first.curve)
        and np.allclose(curve, first.curve.values, rtol=_SAME, atol=1e-14 * np.abs(curve).max())
        and np.allclose(state.sigma[fitted], first.sigma.ravel()[fitted], rtol=_SAME, atol=0)
    )


def needed_plugins(project: Problem) -> list[str]:
    """The packages and files that gave the project its circuit, elements and weighting."""
    plugins = registry()
    origins = {plugins.weightings.origin(project.settings.weighting)}
    if project.blueprint.has_slots:
        origins.add(plugins.circuits.origin(project.blueprint.text))
    for part in parts_of(project.model.root) if project.circuit else ():
        name = part.element if isinstance(part.element, str) else part.element.name
        if name in plugins.elements:
            origins.add(plugins.elements.origin(name))
    return sorted(origins - {BUILT_IN})
