"""A search's rival minima, which outlive later fits of the same problem."""

from dataclasses import replace

from immit.fitting.result import FitResult, Rival


def apart(result: FitResult, rival: Rival) -> list[str]:
    """The parameters whose errors do not cover the rival's values."""
    return [
        name
        for name, each in result.parameters.items()
        if each.free
        and each.status != "undetermined"
        and abs(rival.values.get(name, each.value) - each.value) > max(each.sd or 0.0, 0.02 * abs(each.value))
    ]


def with_known_rivals(result: FitResult, before: FitResult | None) -> FitResult:
    """A fit from given values looks for no other minima, but those that an earlier search found are still there."""
    if not (before and before.rivals and before.fingerprint == result.fingerprint and result.converged):
        return result
    known = [Rival(before.S, before.values), *before.rivals]
    rivals = tuple(sorted((each for each in known if apart(result, each)), key=lambda each: each.S))
    if result.rivals or not rivals:
        return result
    others = "Another minimum" if len(rivals) == 1 else f"The best of {len(rivals)} other minima"
    sentence = f"{others} has S = {rivals[0].S:.4g} (here {result.S:.4g}). The errors do not cover this."
    return replace(result, rivals=rivals, warnings=(*result.warnings, sentence))
