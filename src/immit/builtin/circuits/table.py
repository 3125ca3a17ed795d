"""NELEM, MODE and ATEMP, translated onto the named elements."""

from collections.abc import Callable
from dataclasses import replace

from immit.builtin.circuits import nelem_closed as closed
from immit.builtin.circuits import nelem_diffusion as diffusion
from immit.builtin.circuits import nelem_spread as spread
from immit.builtin.circuits.place import Place, is_real, undefined
from immit.builtin.elements.dielectric import dielectric
from immit.plugin import Node, part

TABLE: dict[float, Callable[[Place], Node | None]] = {
    1: closed.resistor_capacitor,
    2: closed.constant_phase,
    3: closed.constant_phase_scaled,
    4: closed.zarc_by_admittance,
    5: closed.zarc,
    6: closed.havriliak_negami,
    7: closed.havriliak_negami,
    8: closed.havriliak_negami_scaled,
    9: diffusion.warburg_or_blocking,
    10: spread.stretched,
    11: closed.jonscher,
    12: spread.exponential,
    13: spread.exponential_symmetric,
    14: spread.gaussian,
    15: diffusion.general,
    16: diffusion.general_microscopic,
    17: closed.ideal_parts,
    18: lambda at: as_impedance(closed.dissado_hill(replace(at, level="E")), at.label, "E"),
    19: lambda at: closed.dissado_hill(replace(at, mode=0)),
    20: closed.power_law,
    21: closed.power_law_imaginary,
    22: closed.power_law_admittance,
    23: lambda at: closed.ladder(at, shunt="C"),
    24: lambda at: closed.ladder(at, shunt="R"),
    25: closed.effective_medium,
    26: closed.series_constant_phase,
    27: closed.parallel_constant_phase,
    28: closed.power_law_dielectric,
    29: closed.modified_cole_davidson,
    30: spread.exponential_special,
    31: closed.hopping,
    32: lambda at: spread.stretched_special(at, beta=1 / 2),
    33: closed.temperature_law,
    34: spread.generalised,
    35: lambda at: spread.stretched_special(at, beta=1 / 3),
    36: spread.stretched_cut,
    37: spread.stretched_density,
}


def distributed(at: Place) -> Node | None:
    """The element that a place's NELEM chooses."""
    nelem = at.slots[at.chooser]
    if not nelem:
        return None
    if abs(nelem) not in TABLE:
        hint = "Use 1 to 37, their negatives for the dielectric forms, or 0 for no element."
        raise undefined(f"NELEM of {at.label} (P{at.chooser})", nelem, hint)
    if nelem > 0:
        return TABLE[nelem](at)
    return as_impedance(TABLE[-nelem](replace(at, level="E", conductive=False)), at.label, "E")


def as_impedance(node: Node | None, label: str, level: str) -> Node | None:
    """The impedance of a permittivity (level E) or a capacitance (C). A real function has none, and stays as it is."""
    return node if node is None or is_real(node) else part(dielectric, label, node, level=level)
