"""Circuit H: the Poisson-Nernst-Planck response, in its five parameterisations."""

from dataclasses import replace
from typing import TypeAlias

from immit.builtin.circuits.place import Place, number, permittivity, undefined
from immit.builtin.circuits.table import as_impedance, distributed
from immit.builtin.circuits.wiring import arc, end, ideal, lettered, wire
from immit.builtin.elements.pnp import one_mobile, two_mobile
from immit.data.levels import VACUUM_PERMITTIVITY
from immit.plugin import ImmitError, Node, Quantity, Slots, farads, part
from immit.plugin.element import Choice

# The arguments of the element, and the roles of the slots in them.
_Binding: TypeAlias = tuple[dict[str, Choice], dict[str, Quantity]]

_H = "(BCD | R17 | C18) + (C22 | (R21 + DE1 + (C24 | (R23 + DE6)))) + END"
_H_DIELECTRIC = "(BCD | R17 | C18 | DED) + (C24 | (R23 + DE6)) + END"
# The Debye length in cm is this times √(ε·T / Σ z²·n), with n in cm⁻³.
_DEBYE = 6.900902285
_CHARGES_PER_COULOMB = 6.24150965e18
# From this ratio of mobilities up, the positive charge is immobile.
_IMMOBILE = 1e40
# Above this generation rate, ICH 4 is fully dissociated.
_DISSOCIATED = 1e36
_BLOCKED: dict[str, Choice] = dict.fromkeys(("rho1", "rho2", "rho1inf", "rho2inf", "xi1", "xi2"), 0.0)
_MOBILITY = "cm²/(V·s)"


@lettered(
    "H",
    f"{_H}    if P40 < 4",
    f"{_H_DIELECTRIC}                    if P40 ≥ 4",
    example=arc(1, 4e4, 1e-3) | {11: 1e17, 12: 400, 13: 1, 14: 3, 15: 0.01, 16: 5, 19: 2e5, 20: 1e-11, 25: 1, 30: 1}
    | {21: 1e4, 22: 1e-10, 23: 3e4, 24: 1e-7, 33: 500},
    slots={
        11: "ICH 1, 2, 5: N0, the density of centres. In 1 and 5, a minus sign makes P12 a length. ICH 3: n0",
        12: "M, or the electrode separation. ICH 4: n0",
        13: "the valence ratio; below zero, minus the adsorption time of the positive charge. ICH 2, 4: zn",
        14: "the mobility ratio; from 1e40 up, only negative charge moves. ICH 2, 4: zp",
        15: "κ = kg / (kr N0), or kg / kr if P11 < 0. ICH 3: Λ. ICH 2, 4: kg",
        16: "ξ. ICH 2, 4: kr",
        17: "R17. ICH 1 with one mobile charge: its reaction rate. ICH 5: rho1inf. ICH 2, 4: negative mobility",
        18: "C18. ICH 5: rho2inf. ICH 2, 4: positive mobility",
        19: "the bulk resistance. ICH 1 with P11 < 0: the negative mobility. ICH 2, 4: the electrode separation",
        20: "the geometric capacitance. ICH 2, 4: the permittivity",
        25: "ICH, the parameterisation of BCD: 1 to 5, or 0 for none",
        26: "ICH 5: rho1, the reaction rate of the positive charge",
        27: "ICH 5: rho2, the reaction rate of the negative charge",
        29: "ICH 5: xi2, the adsorption time of the negative charge",
        30: "φ, 1 for ordinary diffusion. Below zero, BCD is the interface alone. Not used by ICH 3 and 4",
        37: "END is a resistor if 0 or more, an inductor if from -9 to 0, a capacitor if from -19 to -9",
        40: "4 or more: the second wiring, where DED is DE1 read as a permittivity",
    },
)  # fmt: skip
def circuit_h(slots: Slots) -> Node | None:
    """Mobile charge between electrodes that block it wholly or partly (BCD).

    BCD is the element PNP, or PNPone if only the negative charge moves. END is P33. Lengths are in cm
    and densities in cm⁻³; ATEMP is the temperature in K, or minus ten times that. ICH 1 to 4 have
    blocking electrodes, and ICH 5 adds reaction and adsorption. With P40 ≥ 4 and P19 ≥ 1e20, BCD is
    the capacitor P20.
    """
    choice = slots[25]
    if choice not in range(6):
        raise undefined("ICH (P25)", choice, "Use 1 to 5, or 0 to leave BCD out.")
    named = {
        "BCD": _bulk(slots) if choice else None,
        "R17": ideal(slots, "R", 17) if choice in (0, 1, 3) and slots[14] < _IMMOBILE else None,
        "C18": ideal(slots, "C", 18) if choice in (0, 1, 3) else None,
        "END": end(slots, 33, otherwise="" if slots[37] else "R"),
    }
    if slots[40] < 4:
        return wire(slots, _H, **named)
    dispersion = distributed(Place(slots, "DED", 1, slots.mode, "E", conductive=False))
    return wire(slots, _H_DIELECTRIC, DED=as_impedance(dispersion, "DED", "E"), **named)


def _bulk(slots: Slots) -> Node:
    choice = slots[25]
    if slots[40] >= 4 and slots[19] >= 1e20:
        return part("C", "BCD", C="P20", uses={"P20": farads(about="C of BCD")})
    for slot in (19, 20) if choice in (3, 4) else (19, 20, 30):
        if not slots[slot]:
            hint = "Set it to 1 for ordinary diffusion." if slot == 30 else "`immit circuits H` says what it holds."
            raise ImmitError(f"P{slot} is zero, and ICH {choice:g} needs it", hint)
    if choice in (2, 3, 4):
        slots.note(f"LEVM 8.06 does not compute ICH {choice:g}. immit builds it from the table in the manual.")
    arguments, roles = _microscopic(slots) if choice in (2, 4) else _macroscopic(slots)
    if choice in (3, 4):
        arguments["phi"] = 1.0
    else:
        arguments |= {"phi": "abs(P30)", "region": "interface" if slots[30] < 0 else "total"}
        roles["P30"] = number("φ", fixed=True)
    element = one_mobile if (not slots[18] if choice in (2, 4) else slots[14] >= _IMMOBILE) else two_mobile
    arguments = _BLOCKED | {"rho": "P17" if choice == 1 else 0.0} | arguments
    taken = {key: value for key, value in arguments.items() if key in {*element.parameters, *element.options}}
    uses = {name: replace(quantity, about=f"{quantity.about} of BCD") for name, quantity in roles.items()}
    return part(element, "BCD", uses=uses, **taken)


def _held(about: str) -> Quantity:
    return Quantity(1.0, about=about, fixed=True)


def _temperature(slots: Slots) -> float:
    if not slots.atemp:
        raise ImmitError("BCD needs a temperature to find the Debye length, and ATEMP is 0", "Set ATEMP, in K.")
    return slots.atemp if slots.atemp > 0 else -slots.atemp / 10


def _dissociation(centres: str, kappa: str) -> tuple[str, str]:
    """Λ, and the density of negative charge."""
    ratio = f"({kappa}/2+sqrt({kappa}^2/4+{kappa}))"
    return ratio, f"({centres}*{kappa}/{ratio})"


def _lengths(slots: Slots, separation: str, epsilon: str, charge: str) -> str:
    """M, where `charge` is Σ z²·n."""
    return f"{separation}/(2*{_DEBYE}*sqrt({_temperature(slots)}*{epsilon}/({charge})))"


def _resistance(slots: Slots, conduction: str) -> str:
    """The bulk resistance, where `conduction` is Σ z·n·μ."""
    return f"{_CHARGES_PER_COULOMB * VACUUM_PERMITTIVITY / slots.cell}/({conduction})"


def _macroscopic(slots: Slots) -> _Binding:
    """ICH 1, 3 and 5."""
    choice = slots[25]
    arguments: dict[str, Choice] = {"R": "P19", "C": "P20", "M": "P12", "pi_m": "P14", "xi": "P16"}
    arguments["pi_z"] = 1.0 if slots[13] < 0 else "P13"
    roles = {"P13": _held("valence ratio"), "P14": _held("mobility ratio"), "P15": _held("kg/(kr·N0)")}
    if choice == 3:
        return arguments | {"Lambda": "P15"}, roles | {"P15": _held("Λ")}
    arguments["Lambda"], density = _dissociation("abs(P11)", "(P15/abs(P11))" if slots[11] < 0 else "P15")
    if slots[11] < 0:
        arguments["M"] = _lengths(slots, "P12", f"P20/{slots.cell}", f"2*{density}")
        roles |= {
            "P11": number("minus N0", "cm⁻³", fixed=True),
            "P12": Quantity(0.1, "cm", "electrode separation", fixed=True),
            "P15": Quantity(1e15, "cm⁻³", "kg/kr"),
        }
        if choice == 1:
            arguments["R"] = _resistance(slots, f"P19*(1+1/P14)*{density}")
            roles["P19"] = Quantity(1e-5, _MOBILITY, "negative mobility")
    if choice == 5:
        arguments |= {"rho1": "P26", "rho2": "P27", "rho1inf": "P17", "rho2inf": "P18", "xi2": "P29"}
        if slots[13] < 0:
            arguments["xi1"], roles["P13"] = "-P13", number("minus xi1")
    return arguments, roles


def _microscopic(slots: Slots) -> _Binding:
    """ICH 2 and 4."""
    full = slots[25] == 4 and slots[15] > _DISSOCIATED
    if slots[25] == 2 and slots[13] != slots[14]:
        raise ImmitError(
            "ICH 2 with unequal valences (P13 and P14) is not defined in LEVM's manual",
            "Make them equal, or use ICH 4 with full dissociation (P15 above 1e36).",
        )
    if not full and slots[13] != slots[14]:
        slots.note("With incomplete dissociation the valences are equal: P14 serves for both, and P13 is not used.")
    valence = "P13" if full else "P14"
    if slots[25] == 2:
        ratio, density = _dissociation("P11", "(P15/(P16*P11))")
    else:
        ratio, density = "P15/(P16*P12)", "P12"
    # The bulk is neutral, so z·n is the same for both signs. A zero P18 is an immobile charge.
    resistance = _resistance(slots, f"{valence}*{density}*" + ("(P17+P18)" if slots[18] else "P17"))
    arguments: dict[str, Choice] = {
        "R": resistance,
        "C": f"P20*{slots.cell}",
        "M": _lengths(slots, "P19", "P20", f"{valence}*{density}*({valence}+P14)"),
        "pi_m": "P17/P18",
        "pi_z": "P13/P14" if full else 1.0,
        "Lambda": _DISSOCIATED if full else ratio,
        "xi": 1.0 if full else f"1/(P16*{density}*({resistance})*P20*{slots.cell})",
    }
    return arguments, {
        "P11": Quantity(1e17, "cm⁻³", "N0"),
        "P12": Quantity(1e17, "cm⁻³", "n0"),
        "P13": _held("negative valence"),
        "P14": _held("positive valence" if full else "valence"),
        "P15": Quantity(1.0, "1/s", "generation rate kg"),
        "P16": Quantity(1e-15, "cm³/s", "recombination rate kr"),
        "P17": Quantity(1e-5, _MOBILITY, "negative mobility"),
        "P18": Quantity(1e-5, _MOBILITY, "positive mobility"),
        "P19": Quantity(0.1, "cm", "electrode separation", fixed=True),
        "P20": permittivity("ε"),
    }
