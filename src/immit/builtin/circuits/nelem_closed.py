"""The values of NELEM whose elements have a closed form."""

from dataclasses import replace

import numpy as np

from immit.builtin.circuits.place import Place, number, permittivity, undefined
from immit.builtin.elements import basic, dielectric, power, real, relaxation
from immit.builtin.elements.real import KELVIN_PER_EV
from immit.plugin import Complex, Node, Quantity, element, farads, ohms, parallel, seconds, series


def _resistor(at: Place, name: str, value: float) -> Node | None:
    return at.put(basic.resistor, R=name) if value else None


def _capacitor(at: Place, name: str, value: float) -> Node | None:
    return at.put(basic.capacitor, C=name) if value else None


def resistor_capacitor(at: Place) -> Node | None:
    r, t, _, _ = at.values
    if r and t and at.tau != at.T:
        at.slots.note(f"With MODE {at.mode}, the capacitance of {at.label} is not {at.T} but {at.tau}, as in LEVM.")
    return parallel(_resistor(at, at.R, r), _capacitor(at, at.tau if r else at.T, t))


def constant_phase(at: Place) -> Node | None:
    r, t, u, _ = at.values
    branch = series(_resistor(at, at.R, r), _capacitor(at, at.U, u))
    return parallel(at.put(basic.constant_phase, Q=at.T, n=at.phi) if t else None, branch)


def constant_phase_scaled(at: Place) -> Node:
    roles = {at.R: ohms(about="R"), at.T: farads(about="C")}
    return at.put(basic.constant_phase, roles=roles, Q=f"({at.R}*{at.T})^{at.phi}/{at.R}", n=at.phi)


def zarc_by_admittance(at: Place) -> Node:
    u = at.values[2]
    roles = {} if u == 1 else {at.T: Quantity(1e-3, "s^n" if u == 0 else f"Ω^{-u:g}·s^n", "T", ohm=-u, second="n")}
    return at.put(relaxation.zarc_by_admittance, roles=roles, R=at.R, T=at.T, n=at.phi, u=at.U)


def zarc(at: Place) -> Node:
    return at.put(basic.zarc, R=at.R, tau=at.tau, phi=at.phi)


@element("CDmirrored", R=ohms(), tau=seconds(), beta=relaxation.BETA)
def _mirrored(s: Complex, R: float, tau: float, beta: float) -> Complex:
    """LEVM's CSD1 form for U = -1: R (1 - (1 + 1 / (s tau))^-beta) / (beta s tau)."""
    return np.asarray(relaxation.cole_davidson(1 / s, R, 1 / tau, beta, kind="K1") / (s * tau) ** 2)


def havriliak_negami(at: Place) -> Node:
    u = at.values[2]
    if at.mode >= 0 or abs(at.slots.atemp) > 900:
        return at.put(relaxation.havriliak_negami, R=at.R, tau=at.tau, alpha=at.U, beta=at.phi)
    if u == 1:
        return at.put(relaxation.cole_davidson, R=at.R, tau=at.tau, beta=at.phi, kind="K1")
    if u == -1:
        return at.put(_mirrored, R=at.R, tau=at.tau, beta=at.phi)
    return at.put(relaxation.havriliak_negami_modulus, eps=at.R, tau=at.tau, alpha=at.U, beta=at.phi)


def havriliak_negami_scaled(at: Place) -> Node:
    strength, roles = f"{at.R}*sin(pi*{at.U}/2)", {at.R: ohms(about="R")}
    return at.put(relaxation.havriliak_negami, roles=roles, R=strength, tau=at.tau, alpha=at.U, beta=at.phi)


def jonscher(at: Place) -> Node:
    return at.put(relaxation.jonscher, R=at.R, tau=at.T, m=at.U, n=at.phi)


def ideal_parts(at: Place) -> Node | None:
    r, t, u, p = at.values
    coil = series(_resistor(at, at.U, u), at.put(basic.inductor, L=at.phi) if p else None)
    return parallel(_resistor(at, at.R, r), _capacitor(at, at.T, t), coil)


def dissado_hill(at: Place) -> Node:
    return at.put(relaxation.dissado_hill, R=at.R, tau=at.tau, m=at.U, p=at.phi)


def power_law(at: Place) -> Node:
    return at.put(power.power_law, a=at.R, m=at.T, b=at.U, n=at.phi)


def power_law_imaginary(at: Place) -> Node:
    slope = f"({at.phi}-1)" if at.values[1] else f"(-{at.phi})"
    unit = "Ω·s^(φ-1)" if at.values[1] else "Ω·s^-φ"
    roles = {at.U: replace(number("strength", unit), ohm=1), at.phi: number("φ")}
    return at.put(power.power_law, roles=roles, a=0.0, m=0.0, b=f"{at.U}*sin(pi*{slope}/2)", n=slope)


def power_law_admittance(at: Place) -> Node:
    return at.put(power.power_law_admittance, Q=at.R, m=at.T, b=at.U, n=at.phi)


def ladder(at: Place, shunt: str) -> Node:
    return at.put(power.ladder, R=at.R, C=at.T, u=at.U, n=at.phi, shunt=shunt)


def effective_medium(at: Place) -> Node:
    roles = {at.R: permittivity("host's ε")} if at.level == "E" else {}
    return at.put(dielectric.constant_loss_medium, roles=roles, R=at.R, A=at.T, f=at.U, n=at.phi)


def series_constant_phase(at: Place) -> Node:
    return at.put(power.series_constant_phase, A=at.U, n=at.phi)


def parallel_constant_phase(at: Place) -> Node:
    return at.put(power.parallel_constant_phase, A=at.U, n=at.phi)


def power_law_dielectric(at: Place) -> Node | None:
    if any(at.values[2:]):
        return series(at.put(power.power_law, a=at.R, m=at.T, b=0.0, n=0.0), parallel_constant_phase(at))
    roles = {at.R: replace(number("loss at 1 rad/s", "Ω·s^(T-1)"), ohm=1), at.T: number("slope of the conductance")}
    return at.put(power.power_law, roles=roles, a=0.0, m=0.0, b=f"-{at.R}", n=f"{at.T}-1")


def modified_cole_davidson(at: Place) -> Node:
    if at.mode >= 0:
        return at.put(relaxation.modified_cole_davidson, R=at.R, tau=at.tau, u=at.U, beta=at.phi)
    return at.put(relaxation.modified_cole_davidson_modulus, eps=at.R, tau=at.tau, u=at.U, beta=at.phi)


def hopping(at: Place) -> Node:
    _, t, u, p = at.values
    cell = at.slots.cell
    barrier = f"(-{at.U})" if u < 0 else f"({KELVIN_PER_EV / at.temperature()}*{at.U})"
    roles = {at.U: number("minus E/kT", fixed=True) if u < 0 else Quantity(0.5, "eV", "activation energy")}
    strength, tau = at.R, at.T
    if p < 0:
        strength = f"({at.R}/{cell}*2*exp({barrier})/(1+exp(-{barrier})))"
        tau = f"{strength}*{cell}*0.253*{barrier}/3" + (f"*abs({at.T})" if t < 0 else "")
        roles |= {at.R: seconds(1e-13, "shortest τ"), at.T: number("factor on τ")}
    elif p == 2:
        tau = f"{at.R}*{cell}*{at.T}"
        roles[at.T] = permittivity("effective ε")
    return at.put(relaxation.hopping, roles=roles, R=strength, tau=tau, xc=barrier, dc=abs(p) != 8)


def temperature_law(at: Place) -> Node | None:
    law, scaled = at.slots.atemp, f"{at.T}/{at.slots.cell}"
    roles = {at.T: Quantity(1e-6, about="prefactor")}

    def offset(name: str) -> Node:
        return at.put(real.constant, roles={name: number("offset")}, a=name, domain="temperature")

    def activated(A: str, n: str | float) -> Node:
        return at.put(real.vogel_fulcher, roles=roles, A=A, E=at.R, T0=at.U, n=n, inverse=law > 0)

    if law in (-64, -1, 2):
        return activated(scaled, at.phi)
    if law in (-4, -2):
        return series(offset(at.phi), activated(at.T if law == -4 else scaled, 0.0))
    if law in (0, 4):
        return activated(f"{scaled}*({KELVIN_PER_EV}*{at.R})^-{at.phi}", at.phi)
    if law in (1, 8):
        return series(offset(at.U), at.put(real.barriers, roles=roles, A=scaled, E=at.R, n=at.phi, inverse=law == 8))
    if law == 16:
        return series(
            at.put(real.logarithm, roles={at.R: number("minus the slope in ln T")}, a=f"-{at.R}", domain="temperature"),
            at.put(real.power, roles={at.phi: number("slope")}, a=at.phi, n=1.0, domain="temperature"),
            at.put(real.constant, a=f"-{at.phi}", domain="temperature"),
        )
    if law > 16:
        return series(offset(at.U), at.put(real.power, a=at.R, n=at.phi, domain="temperature"))
    raise undefined(
        f"for NELEM 33 in P{at.chooser}, ATEMP", law, "Use -64, -4, -2, -1, 0, 1, 2, 4, 8, 16, or more than 16."
    )
