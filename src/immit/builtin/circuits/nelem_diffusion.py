"""NELEM 9, 15 and 16: diffusion."""

import numpy as np

from immit.builtin.circuits.place import Place, number, permittivity, undefined
from immit.builtin.elements import anomalous, pnp
from immit.builtin.elements.relaxation import HIGH_FREQUENCY_PERMITTIVITY
from immit.plugin import Complex, Node, Quantity, element, farads

# The form and region of PNPA, by P8 if P18 is zero, and by P18.
_BY_P8 = {3: ("A", "interface"), 4: ("A", "total"), 5: ("D", "total"), 6: ("A", "interface"), 7: ("A", "total")}
_BY_P18 = {9: "A", 10: "B", 11: "C"}


@element("Modulus", eps=HIGH_FREQUENCY_PERMITTIVITY, inputs={"response": "Z"})
def _modulus(s: Complex, eps: float, response: Complex, cell: float) -> Complex:
    """Modulus form (CSD1b) of a normalised response: (1 - response) / (s Cc eps)."""
    return np.asarray((1 - response) / (s * cell * eps))


def warburg_or_blocking(at: Place) -> Node:
    first, second = at.slots[8], at.slots[18]
    # LEVM leaves R out of these.
    normalised = second < 0 or (second == 0 and first == 3)
    if at.mode != -1:
        return _chosen(at, 1.0 if normalised else at.R)
    inner = _chosen(at, f"1/{at.R}" if normalised else 1.0)
    return at.put(_modulus, inner, eps=at.R)


def _chosen(at: Place, R: str | float) -> Node:
    first, second = at.slots[8], at.slots[18]
    region = "interface" if second < 0 else "total"
    if abs(second) in _BY_P18:
        return at.put(pnp.blocking, R=R, tau=at.tau, M=at.U, phi=at.phi, form=_BY_P18[int(abs(second))], region=region)
    if abs(second) in (4, 8):
        mix = "admittance" if abs(second) == 4 else "frequency"
        return at.put(pnp.blocking_mixed, R=R, tau=at.tau, M=at.U, phi=at.phi, share="P8", mix=mix, region=region)
    if second:
        raise undefined(f"for NELEM 9 in P{at.chooser}, P18", second, "Use 0, or 4, 8, 9, 10 or 11 with either sign.")
    if first in (1, 2):
        return at.put(anomalous.generalised_warburg, R=R, tau=at.tau, phi=at.phi, end="short" if first == 1 else "open")
    if first not in _BY_P8:
        raise undefined(f"for NELEM 9 in P{at.chooser}, P8", first, "Use 1 (tanh), 2 (coth), or 3 to 7 (PNP).")
    form, region = _BY_P8[int(first)]
    tau, roles = (f"{at.tau}*{at.slots.cell}*{at.R}", {at.T: permittivity("bulk ε")}) if first > 5 else (at.tau, {})
    return at.put(pnp.blocking, roles=roles, R=R, tau=tau, M=at.U, phi=at.phi, form=form, region=region)


def general(at: Place) -> Node:
    choice = abs(at.values[2])
    if choice == 1 and at.mode == -1:
        return at.put(anomalous.general_diffusion_modulus, eps=at.R, tau=at.tau, P=at.phi)
    if choice == 1:
        return at.put(anomalous.general_diffusion, R=at.R, tau=at.tau, P=at.phi)
    roles = {at.phi: Quantity(1.0, "1/s", "rate constant over thickness", second=-1)}
    if choice == 2:
        roles[at.R] = farads(about="C")
    elif choice != 3:
        at.slots.note(f"{at.U} of {at.label} is none of 1, 2 and 3, and is read as 3.")
    strength = f"{at.tau}/{at.R}" if choice == 2 else at.R
    return at.put(anomalous.general_diffusion, roles=roles, R=strength, tau=at.tau, P=f"{at.tau}*{at.phi}")


def general_microscopic(at: Place) -> Node:
    roles = {
        at.R: Quantity(1.0, "Ω·cm/s", "scale", ohm=1),
        at.T: Quantity(1e-5, "cm²/s", "diffusion coefficient"),
        at.U: number("thickness", "cm", fixed=True),
        at.phi: Quantity(1e-2, "cm/s", "rate constant"),
    }
    slowness = f"abs({at.U})/{at.T}"
    tau = f"{at.U}^2/{at.T}"
    return at.put(anomalous.general_diffusion, roles=roles, R=f"{at.R}*{slowness}", tau=tau, P=f"{at.phi}*{slowness}")
