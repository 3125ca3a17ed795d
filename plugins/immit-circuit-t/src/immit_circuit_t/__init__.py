"""Two-phase mixing as an element and as circuit T, with a weighting and an importer: one use of each hook."""

from immit.plugin import Circuit, Element, Importer, Weighting, hookimpl
from immit_circuit_t.mixing import bruggeman, circuit_t
from immit_circuit_t.reading import sigma_epsilon
from immit_circuit_t.weights import gain_phase


@hookimpl
def immit_elements() -> list[Element]:
    return [bruggeman]


@hookimpl
def immit_circuits() -> list[Circuit]:
    return [circuit_t]


@hookimpl
def immit_weightings() -> list[Weighting]:
    return [gain_phase]


@hookimpl
def immit_importers() -> list[Importer]:
    return [sigma_epsilon]
