"""NELEM, MODE and ATEMP, translated onto the named elements."""

from immit.builtin.circuits.place import Place, undefined
from immit.builtin.elements import basic, relaxation
from immit.plugin import Node, parallel, series


def distributed(at: Place) -> Node | None:
    """The element that a place's NELEM chooses."""
    nelem = at.slots[at.chooser]
    r, t, u, _ = at.values
    resistor = at.put(basic.resistor, R=at.R) if r else None
    if nelem == 1:
        return parallel(resistor, at.put(basic.capacitor, C=at.T) if t else None)
    if nelem == 2:
        branch = series(resistor, at.put(basic.capacitor, C=at.U) if u else None)
        return parallel(at.put(basic.constant_phase, Q=at.T, n=at.phi) if t else None, branch)
    if nelem == 3:
        return at.put(basic.constant_phase, Q=f"({at.R}*{at.T})^{at.phi}/{at.R}", n=at.phi)
    if nelem == 4:
        return at.put(relaxation.zarc_by_admittance, R=at.R, T=at.T, n=at.phi, u=at.U)
    if nelem == 5:
        return at.put(basic.zarc, R=at.R, tau=at.tau, phi=at.phi)
    if nelem == 6 and at.mode >= 0:
        return at.put(relaxation.havriliak_negami, R=at.R, tau=at.tau, alpha=at.U, beta=at.phi)
    if nelem:
        raise undefined(f"NELEM of {at.label} (P{at.chooser})", nelem, "Use 1 to 37.")
    return None
