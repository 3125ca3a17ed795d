"""Circuits D and O, whose dispersive blocks have more slots than a distributed element."""

from dataclasses import replace

from immit.builtin.circuits.nelem_spread import CUTOFF, spread
from immit.builtin.circuits.place import Place, number, undefined
from immit.builtin.circuits.table import as_impedance, distributed
from immit.builtin.circuits.wired import CELL
from immit.builtin.circuits.wiring import arc, bulk_capacitor, end, ideal, lettered, wire
from immit.builtin.elements import distributions
from immit.builtin.elements.dielectric import crossover, maxwell_garnett
from immit.builtin.elements.integral import complement, complement_moments, high_cutoff, integral, low_cutoff
from immit.builtin.elements.relaxation import BETA
from immit.model.quadrature import Grid, Nodes, joined
from immit.plugin import Complex, ImmitError, Node, Quantity, Slots, element, ohms, parallel, part, seconds, series
from immit.plugin.element import Choice

_D = "L30 + (R28 | C29 | (R1 + (DAE|R2|C3)\n  + ((R10 + (R12|C11)) | ((C14 | (R13 + DE16)) + (C27 | (R26 + DE21))))))"
_O = "(DEC | DED | CINF | G12) + (G11 | C27 | (R26 + (C29 | (R28 + DE21)))) + END"
_O_TWO_BRANCHES = "(DEC | DED | CINF | G12) + (C27 | (R26 + (C29 | (R28 + DE21) | (DE41 + C11)))) + END"
# In circuit D, a slot above this is tied to another.
_TIED = 800


@lettered(
    "D",
    _D,
    example=CELL | arc(16, 800, 1e-2) | arc(21, 1100, 1.0) | {1: 200, 2: 1e4, 3: 1e-10, 4: 2500, 5: 1e-5, 6: 12, 7: 8}
    | {8: 0.5, 9: -0.7, 10: 3e3, 11: 1e-6, 12: 1e4, 13: 500, 14: 1e-7, 26: 2e3, 27: 1e-5},
    slots={15: "not zero: DAE is Gaussian"},
)  # fmt: skip
def circuit_d(slots: Slots) -> Node | None:
    """A bulk distribution of activation energies (DAE), then an electrode network.

    DAE has R = P4 and τ = P5, and is absent if P4 is zero. With y = ln(τ' / τ), its density is
    exp(P8 y) from y = -P6 to 0, and exp(P9 y) from there to P7. A value above 800 is a tie, in this
    order: P8 = P9, P7 = P6, P9 = -P8. A negative P5 means τ = |P5| exp(-P6). If P15 is not zero, the
    density is exp(-(y / P8)²) from -P6 - d to P7 - d, with d = P9 P8² / 2, and P6 above 800 means P7.
    """
    return wire(slots, _D, DAE=_activation_energies(slots) if slots[4] else None)


def _activation_energies(slots: Slots) -> Node:
    # MODE does not change this τ.
    at = Place(slots, "DAE", 4, slots.mode, conductive=False)
    if slots[8] > _TIED and slots[9] > _TIED:
        raise ImmitError("P8 and P9 are both above 800, so each is tied to the other", "Give one of them a value.")
    phi1 = "P9" if slots[8] > _TIED else "P8"
    phi2 = f"(-{phi1})" if slots[9] > _TIED else "P9"
    high = "P6" if slots[7] > _TIED else "P7"
    low = high if slots[15] and slots[6] > _TIED else "P6"
    tau = f"abs(P5)*exp(-{low})" if slots[5] < 0 else "P5"
    roles = {"P6": number("U1", fixed=True), "P7": number("U2", fixed=True), "P8": number("φ1"), "P9": number("φ2")}
    if slots[5] < 0:
        roles["P5"] = number("minus τ·exp(U1)", "s")
    if not slots[15]:
        both = distributions.exponential_two_sided
        return spread(at, both, roles, tau=tau, phi1=phi1, phi2=f"-{phi2}", low=f"-{low}", high=high)
    shift = f"{phi2}*{phi1}^2/2"
    return spread(at, distributions.gaussian, roles, tau=tau, width=phi1, low=f"-{low}-{shift}", high=f"{high}-{shift}")


_BLOCK = ("γ1", "γ2", "R", "T", "U1", "U2", "φ1", "φ2")


@lettered(
    "O",
    _O,
    f"If P38 = 64 and P35 is not zero:\n{_O_TWO_BRANCHES}",
    example={1: 1e3, 2: 1e-11, 5: 1e6, 6: 1e-4, 7: 1, 9: 0.6, 10: 6, 35: 4, 15: 2e-11, 16: 1e-6, 17: 0.8, 19: 0.5}
    | {20: 6, 40: 4, 22: 1e-7, 24: 0.8, 25: 2, 29: 1e-9, 30: 1e-5, 37: -16},
    slots={slot: f"{role} of DEC" for slot, role in enumerate(_BLOCK, 3)}
    | {slot: f"{role} of DED" for slot, role in enumerate(_BLOCK, 13)}
    | {
        10: "φ2 of DEC, or its NELEM if P35 is 4 to 6",
        11: "G11, or C11 if P38 is 64",
        20: "φ2 of DED, or its NELEM if P40 is 4 to 6",
        33: "above zero, with a dielectric block: the volume fraction of an effective medium",
        35: "the block of DEC, 0 to 6",
        37: "END is a resistor if above 0, an inductor if from -9 to 0, a capacitor if from -19 to -9",
        38: "64: the second wiring",
        40: "the block of DED, 0 to 6",
        41: "R of DE41; or the crossover time of blocks 5 and 6",
        42: "T of DE41; or the Debye strength of blocks 5 and 6",
        43: "U of DE41; or the Debye time of blocks 5 and 6",
    },
)  # fmt: skip
def circuit_o(slots: Slots) -> Node | None:
    """Conductive (DEC) and dielectric (DED) dispersion side by side, then electrodes.

    DEC is R1 in series with the block in P3 to P10. DED is the block in P13 to P20, read as a
    capacitance. CINF is the capacitor P2, and END is P30. If ATEMP < 0 or ATEMP > 999, CINF and DED
    are permittivities. P35 and P40 choose the blocks, whose slots are γ1, γ2, R, T, U1, U2, φ1, φ2:

    - 0: absent;
    - 1: generalised exponential distribution (GED), with φ1 and γ1 from -|U1| to max(U1, 0), and
      with φ2 and γ2 from 0 to U2;
    - 2: Cole-Davidson with the cutoff U1 (CDc), with beta = φ1;
    - 3: Havriliak-Negami with the cutoff U1 (HNc), with alpha = γ1 and beta = φ1;
    - 4: the distributed element whose NELEM is in the slot of φ2, with R, T, U1 and φ1;
    - 5, 6: as 4, but P42 / (1 + s P43) from ω = 1 / P41 up.

    DE21 takes MODE -1, or MODE 1 if P23 or ATEMP is below -900. With P33 > 0 and a dielectric block,
    the circuit is an effective medium (MG) of DED in DEC, in parallel with the permittivity P2.
    """
    mixture = slots[33] > 0 and slots[40] != 0
    level = "E" if mixture or slots.atemp < 0 or slots.atemp > 999 else "C"
    conductive = Place(slots, "DEC", 5, slots.mode, gap=1, r_inf="P1" if slots[1] else "")
    dielectric = Place(slots, "DED", 15, abs(slots.mode) if slots[40] < 4 else slots.mode, level, False, gap=1)
    host = series(ideal(slots, "R", 1), _block(conductive, 35))
    inclusions = as_impedance(_block(dielectric, 40), "DED", level)
    bulk = bulk_capacitor(slots, "CINF", 2, level)
    if mixture and inclusions:
        if host is None:
            raise ImmitError("P33 > 0 asks for an effective medium, but its host, DEC, is absent", "Set P35, or P1.")
        uses = {"P33": replace(maxwell_garnett.parameters["f"], about="volume fraction of DED")}
        return parallel(part(maxwell_garnett, "EM", host, inclusions, uses=uses, f="P33"), bulk)
    electrode = Place(slots, "DE21", 21, 1 if min(slots[23], slots.atemp) < -900 else -1)
    named = {"DEC": host, "DED": inclusions, "CINF": bulk, "DE21": distributed(electrode), "END": end(slots, 30)}
    if slots[38] == 64 and slots[35]:
        return wire(
            slots, _O_TWO_BRANCHES, DE41=distributed(replace(conductive, label="DE41", first=41, gap=0)), **named
        )
    return wire(slots, _O, **named)


def _block(at: Place, chooser: int) -> Node | None:
    choice = at.slots[chooser]
    if choice == 0 or (choice == 1 and not any(at.values[:2])):
        return None
    if choice in (1, 2, 3):
        return {1: _generalised, 2: _cole_davidson, 3: _havriliak_negami}[int(choice)](at)
    if choice not in (4, 5, 6):
        raise undefined(f"the block of {at.label} (P{chooser})", choice, "Use 0 to 6.")
    node = _ratio(at) if at.mode == -16 and at.conductive else distributed(at)
    if node and choice > 4 and at.slots[41] > 0:
        roles = {"P41": crossover.parameters["tc"], "P42": ohms(about="Debye R"), "P43": seconds(about="Debye τ")}
        return at.put(crossover, node, roles=roles, R="P42", tau="P43", tc="P41")
    return node


@element("Ratio", R=ohms(), inputs={"above": "Z", "below": "Z"})
def _quotient(s: Complex, R: float, above: Complex, below: Complex) -> Complex:
    """Ratio of two responses: R above / below."""
    return R * above / below


def _ratio(at: Place) -> Node | None:
    above, below = (distributed(replace(at, mode=mode)) for mode in (-1, 1))
    return at.put(_quotient, above, below, R=at.R) if above and below else None


@integral("GEDoverlap", **dict(list(distributions.generalised.parameters.items())[2:]), span=high_cutoff())
def _overlapping(grid: Grid, *shape: float) -> Nodes:
    """GED whose first flank also goes on from 0 to span, under the second."""
    phi1, gamma1, phi2, gamma2, low, high, span = shape
    flanks = [(low, phi1, gamma1), (span, phi1, gamma1), (high, phi2, gamma2)]
    return joined(*(distributions.flank(grid, *each) for each in flanks))


def _generalised(at: Place) -> Node:
    slots, first = at.slots, at.first
    gammas: list[Choice] = [f"P{slot}" if slots[slot] else 1.0 for slot in (first - 2, first - 1)]
    second, reach = f"P{first + 3}", f"max({at.U},0)"
    given = {"phi1": at.phi, "gamma1": gammas[0], "low": f"-abs({at.U})", "kind": "K0" if at.mode == -8 else at.kind}
    roles = {at.phi: number("φ1"), f"P{first - 2}": Quantity(1.0, about="γ1")}
    if slots[first + 3] <= 0:
        return spread(at, distributions.generalised, roles, phi2=at.phi, gamma2=gammas[0], high=reach, **given)
    given |= {"phi2": f"P{at.chooser}", "gamma2": gammas[1], "high": second}
    roles |= {f"P{at.chooser}": number("φ2"), f"P{first - 1}": Quantity(1.0, about="γ2")}
    roles[second] = replace(CUTOFF, about="upper cutoff in ln τ")
    if at.values[2] > 0:
        return spread(at, _overlapping, roles, span=reach, **given)
    return spread(at, distributions.generalised, roles, **given)


@element("CDdifference", R=ohms(), tau=seconds(), beta=BETA, low=low_cutoff())
def _difference(s: Complex, R: float, tau: float, beta: float, low: float) -> Complex:
    """CSD1 form of CDc, scaled as if there were no cutoff: R (1 - I) / (beta s tau)."""
    return R / beta * complement(distributions.cole_davidson_nodes, s, tau, beta, low)


_difference._moments = lambda R, tau, beta, low: complement_moments(
    distributions.cole_davidson_nodes, R / beta, tau, beta, low
)


def _cole_davidson(at: Place) -> Node:
    low = f"-abs({at.U})"
    if at.mode == -1:
        return at.put(_difference, roles={at.U: CUTOFF}, R=at.R, tau=at.tau, beta=at.phi, low=low)
    return spread(at, distributions.cole_davidson_cut, beta=at.phi, low=low, kind="K1" if at.mode in (-6, -8) else "K0")


def _havriliak_negami(at: Place) -> Node:
    shape = {"alpha": f"P{at.first - 2}", "beta": at.phi, "span": f"abs({at.U})"}
    if at.mode == -1:
        return at.put(distributions.havriliak_negami_cut_modulus, roles={at.U: CUTOFF}, eps=at.R, tau=at.tau, **shape)
    return spread(at, distributions.havriliak_negami_cut, None, kind="K1" if at.mode == -6 else "K0", **shape)
