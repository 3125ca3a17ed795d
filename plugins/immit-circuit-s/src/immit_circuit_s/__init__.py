"""A porous electrode as a transmission line: three elements, and circuit S."""

from immit.plugin import Circuit, Element, hookimpl
from immit_circuit_s.circuit import circuit_s
from immit_circuit_s.line import pore, pore_base, pore_base_mouth


@hookimpl
def immit_elements() -> list[Element]:
    return [pore, pore_base, pore_base_mouth]


@hookimpl
def immit_circuits() -> list[Circuit]:
    return [circuit_s]
