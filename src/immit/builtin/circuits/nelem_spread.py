"""The values of NELEM whose elements are integrals over a distribution."""

import numpy as np

from immit.builtin.circuits.place import Place, number
from immit.builtin.elements import basic, distributions, kww
from immit.builtin.elements.integral import average, complement, high_cutoff, low_cutoff
from immit.builtin.elements.real import KELVIN_PER_EV
from immit.data.levels import VACUUM_PERMITTIVITY
from immit.plugin import Complex, Element, Node, Quantity, element, ohms, seconds, series
from immit.plugin.element import Choice

CUTOFF = number("cutoff in ln τ", fixed=True)


def spread(at: Place, integral: Element, roles: dict[str, Quantity] | None = None, **arguments: Choice) -> Node:
    """Place an integral element with the usual R, τ and axis. U is its cutoff."""
    usual: dict[str, Choice] = {"R": at.R, "tau": at.tau, "domain": at.domain}
    return at.put(integral, roles={at.U: CUTOFF} | (roles or {}), **usual | arguments)


def stretched(at: Place) -> Node:
    if at.slots.atemp >= 0:
        at.slots.note(
            f"{at.label} (NELEM 10) is the exact KWW response. With ATEMP ≥ 0 LEVM uses a rough "
            "approximation, so its values differ."
        )
    if at.mode == -3:
        return at.put(kww.kww_modulus, eps=at.R, tau=at.tau, beta=at.phi)
    return spread(at, kww.kww, beta=at.phi, kind=at.kind)


def stretched_special(at: Place, beta: float) -> Node:
    if at.mode == 16 and at.slots[41]:
        factor = f"exp(-(1-{at.phi})*P45)/{at.phi}" if at.slots[45] else 1.0
        roles = {"P45": number("shift of ln t0", fixed=True)}
        return at.put(kww.coupling, roles=roles, a=at.R, tau=at.tau, beta=at.phi, tc="P41", f=factor)
    return spread(at, kww.kww_cut, beta=beta, low=at.U, kind=at.kind)


def stretched_cut(at: Place) -> Node:
    u = at.values[2]
    low = at.U if u > -1000 else f"-{6 if u == -1000 else 12}/{at.phi}"
    return spread(at, kww.kww_cut, beta=at.phi, low=low, kind=at.kind)


def stretched_density(at: Place) -> Node:
    return at.put(kww.kww_density, a=at.R, tau=at.tau, beta=at.phi, kind="K1" if at.mode == -1 else "K0")


def exponential(at: Place) -> Node | None:
    if at.values[1] < 0:
        return _exponential_thermal(at)
    return spread(at, distributions.exponential, phi=at.phi, low=f"-abs({at.U})")


def _exponential_thermal(at: Place) -> Node | None:
    """R is the greatest activation energy, and |T| the attempt time."""
    a = f"({KELVIN_PER_EV / at.temperature()}*{at.R})"
    unit = f"abs({at.T})/{VACUUM_PERMITTIVITY}"
    floor = f"{unit}*{a}*(1-exp(-{a}))"
    roles = {
        at.R: Quantity(0.5, "eV", "activation energy"),
        at.T: number("minus the attempt time", "s"),
        at.U: number("factor on τ"),
        at.phi: number("φ"),
    }
    distribution = spread(
        at,
        distributions.exponential,
        roles,
        R=f"{unit}*(exp({a})-1)/{a}-{floor}",
        tau=f"abs({at.U}*{at.T})*exp({a})",
        phi=f"1-{at.phi}/{a}" if at.values[2] < 0 else at.phi,
        low=f"-{a}",
    )
    return series(at.put(basic.resistor, roles=roles, R=floor), distribution)


def exponential_symmetric(at: Place) -> Node:
    return spread(at, distributions.exponential_symmetric, phi=at.phi, span=f"abs({at.U})")


@element("EDAEblocked", R=ohms(), tau=seconds(), slope=number("slope of ln g"), low=low_cutoff(), high=high_cutoff())
def _without_current(s: Complex, R: float, tau: float, slope: float, low: float, high: float) -> Complex:
    """EDAE without its direct current: R I / (1 - I). At low frequency 1 - I is too small to find by subtraction."""
    density, shape = distributions.two_sided_nodes, (slope, -slope, low, high)
    return np.asarray(R * average(density, s, tau, *shape) / (s * tau * complement(density, s, tau, *shape)))


def exponential_special(at: Place) -> Node:
    """φ is a choice here: the slope is 1 or 0, and a minus sign takes out the direct current."""
    p = at.values[3]
    slope, low, high = float(abs(p) == 1), f"min({at.U},0)", f"max({at.U},0)"
    if p < 0:
        return at.put(_without_current, roles={at.U: CUTOFF}, R=at.R, tau=at.tau, slope=slope, low=low, high=high)
    both = distributions.exponential_two_sided
    return spread(at, both, phi1=slope, phi2=-slope, low=low, high=high, domain="frequency")


def gaussian(at: Place) -> Node:
    kind = "K0" if at.mode == -8 else at.kind
    return spread(at, distributions.gaussian, width=at.phi, low=f"-{at.U}", high=at.U, kind=kind)


def generalised(at: Place) -> Node:
    phi: Choice = f"abs({at.phi})*P13^(1/P13)"
    gamma: Choice = "P13"
    if not at.slots[13]:
        at.slots.note(f"P13, the γ of {at.label} (NELEM 34), is 0, so the distribution is flat and φ has no effect.")
        phi, gamma = 0.0, 1.0
    roles = {at.phi: number("φ"), "P13": Quantity(1.0, about="γ")}
    shape = {"phi1": phi, "gamma1": gamma, "phi2": phi, "gamma2": gamma}
    return spread(
        at, distributions.generalised, roles, low=f"-abs({at.U})", high=f"max({at.U},0)", kind=at.kind, **shape
    )
