"""Circuits K and R: sums of relaxations."""

import math
from dataclasses import replace

import numpy as np

from immit.builtin.circuits.place import number, permittivity, undefined
from immit.builtin.circuits.relaxations import Rule, cubic, cubic_corrected, neighbours, relaxations
from immit.builtin.circuits.table import as_impedance
from immit.builtin.circuits.wiring import bulk_capacitor, end, ideal, lettered, wire
from immit.builtin.elements.real import AMPLITUDE
from immit.plugin import ImmitError, Node, Quantity, Slots, farads, ohms, part, seconds, series

_K = {
    0: "END + (G28 | CP | EXTRA | (DRT + DE23))",
    1: "END + DRT + (DE23 | CP)",
    -1: "END + (DRT | CP) + DE23",
}
_R_LEAKY, _R_BLOCKED, _R_ALONE, _R_ENDED = "DRT | CP | G30", "(DRT + C30) | CP", "DRT", "(DRT | CP) + END"
_PAIRS = {1: 100, 2: 1e-5, 3: 300, 4: 1e-3, 5: 700, 6: 1e-1, 40: 2}
# Each rule for uneven points, and the fewest that it works with.
_RULES: dict[float, tuple[Rule, int]] = {2: (neighbours, 2), 3: (cubic, 4), 4: (cubic_corrected, 4)}
_CHOICES = {
    29: "CP: a capacitance, or a permittivity if ATEMP < 0 and P40 < 0",
    35: "the number of pairs. 0: half the number of their slots that are not zero",
    38: "the weights w. 0: 1, a discrete distribution. ±1: the even step in ln τ. ±2: half the distance in ln τ "
    "between the neighbours. ±3: a cubic rule. ±4: that rule with its error estimate added",
    39: "with P38 = ±1 and P36 not zero, the longest τ",
    40: "what a pair is. 0, ±1: a and τ/a. ±2, ±3: a and τ. ±4: a/τ and τ. ±5: a and τ of a transient. "
    "Below zero, DRT is a capacitance, or a permittivity if ATEMP < 0",
}


def _firsts(last: int) -> list[int]:
    """The first slot of each pair."""
    return [*range(1, last, 2), *range(41, 50, 2)]


def _pair_slots(last: int) -> dict[int, str]:
    pairs = enumerate(_firsts(last), 1)
    return {slot + n: f"{role} of pair {pair}" for pair, slot in pairs for n, role in enumerate(("a", "τ or τ/a"))}


@lettered(
    "K",
    *(f"{wiring:<42}if P36 {sign} 0" for wiring, sign in zip(_K.values(), "=><", strict=True)),
    example=_PAIRS | {24: 1e-3, 26: 0.8, 27: 2, 28: 1e-6, 29: 1e-10, 30: -20},
    slots=_pair_slots(22) | _CHOICES | {
        21: "a of pair 11. Below zero: minus the capacitance of EXTRA",
        22: "τ or τ/a of pair 11, or the resistance of EXTRA",
        30: "END: an inductor, or below zero a resistor of |P30|",
        36: "its sign chooses the wiring. With P38 = ±1, the shortest τ",
    },
)  # fmt: skip
def circuit_k(slots: Slots) -> Node | None:
    """A sum of relaxations (measurement model), with an electrode element.

    DRT is Σ w a / (1 + s τ), over pairs that fill P1 to P22 and then P41 to P50. EXTRA, present if
    P21 < 0, is R22 in series with a capacitor of |P21|.
    """
    extra, last = None, ideal(slots, "L", 30)
    if slots[21] < 0:
        capacitor = part("C", "C21", C="abs(P21)", uses={"P21": number("minus C21", "F")})
        extra = series(ideal(slots, "R", 22), capacitor)
    if slots[30] < 0:
        last = part("R", "R30", R="abs(P30)", uses={"P30": Quantity(-1.0, "Ω", "minus R30", lower=-math.inf, ohm=1)})
    wiring = _K[int(np.sign(slots[36]))]
    return wire(slots, wiring, END=last, EXTRA=extra, **_sum_and_capacitor(slots, 20 if extra else 22))


@lettered(
    "R",
    f"{_R_LEAKY:<20}if P37 = 0",
    f"{_R_BLOCKED:<20}if P37 ≤ -20",
    f"{_R_ALONE:<20}if P37 > 19 and ATEMP < 0",
    f"{_R_ENDED:<20}otherwise",
    example=_PAIRS | {7: 200, 8: 10, 29: 1e-10, 30: 20, 37: 1},
    slots=_pair_slots(28) | _CHOICES | {
        30: "G30, C30 or END",
        33: "above zero: the weight with which the strengths are regularised",
        36: "with P38 = ±1, the shortest τ. 0: the range is that of the data",
        37: "the wiring. END is a resistor if above 0, an inductor if from -9 to 0, a capacitor if from -19 to -9",
        39: f"{_CHOICES[39]}. With P33 > 0, the order of the regularisation, 0 to 3",
    },
)  # fmt: skip
def circuit_r(slots: Slots) -> Node | None:
    """A sum of up to 19 relaxations, to estimate a distribution of relaxation times.

    DRT is Σ w a / (1 + s τ), over pairs that fill P1 to P28 and then P41 to P50.
    """
    named, choice = _sum_and_capacitor(slots, 28), slots[37]
    if choice == 0 or choice <= -20:
        return wire(slots, _R_BLOCKED if choice else _R_LEAKY, **named)
    if choice > 19 and slots.atemp < 0:
        return wire(slots, _R_ALONE, **named)
    return wire(slots, _R_ENDED, END=end(slots, 30), **named)


def _sum_and_capacitor(slots: Slots, last: int) -> dict[str, Node | None]:
    if abs(slots[40]) not in range(6):
        raise undefined("P40", slots[40], "Use 0 to 5, or their negatives for a dielectric.")
    level = "Z" if slots[40] >= 0 else "E" if slots.atemp < 0 else "C"
    total = _sum(slots, _pairs(slots, last), level)
    return {
        "DRT": total if level == "Z" else as_impedance(total, "DRT", level),
        "CP": bulk_capacitor(slots, "CP", 29, level),
    }


def _pairs(slots: Slots, last: int) -> list[int]:
    firsts = _firsts(last)
    filled = [slot for first in firsts for slot in (first, first + 1) if slots[slot]]
    count = slots[35] or len(filled) // 2
    if count not in range(len(firsts) + 1):
        raise undefined("the number of pairs (P35)", count, f"Use 0 to {len(firsts)}.")
    firsts = firsts[: int(count)]
    if left := [f"P{slot}" for slot in filled if slot not in firsts and slot - 1 not in firsts]:
        slots.note(f"The sum has {count:g} pairs, so these slots are not used: {', '.join(left)}. P35 sets the number.")
    return firsts


def _sum(slots: Slots, firsts: list[int], level: str) -> Node | None:
    if not firsts:
        return None
    choice = abs(slots[40])
    arguments: dict[str, str] = {}
    uses: dict[str, Quantity] = {}
    for pair, first in enumerate(firsts, 1):
        a, b = f"P{first}", f"P{first + 1}"
        arguments |= {f"a{pair}": f"{a}*{b}" if choice == 4 else a, f"tau{pair}": f"{a}*{b}" if choice <= 1 else b}
        uses |= dict(zip((a, b), _roles(choice, level, f"of pair {pair}"), strict=True))
        if abs(slots[38]) >= 2 and slots[first + 1] * (slots[first] if choice <= 1 else 1) <= 0:
            raise ImmitError(
                f"τ of pair {pair} ({b}) is not positive, and P38 = {slots[38]:g} needs its logarithm",
                "Give it a value, or lower the number of pairs (P35).",
            )
    made = relaxations(len(firsts), _rule(slots, len(firsts)), "time" if choice == 5 else "frequency")
    return part(made, "DRT", uses=uses, **arguments)


def _roles(choice: float, level: str, of: str) -> tuple[Quantity, Quantity]:
    a, partner = {
        "Z": (ohms(about=f"R {of}"), farads(about=f"C {of}")),
        "C": (farads(about=f"C {of}"), ohms(about=f"R {of}")),
        "E": (permittivity(f"Δε {of}"), seconds(about=f"τ/Δε {of}")),
    }[level]
    if choice == 5 and level == "Z":
        a = replace(AMPLITUDE, about=f"amplitude {of}")
    if choice == 4:
        a = Quantity(1.0, f"{a.unit or 1}/s", a.about.replace(" ", "/τ ", 1), ohm=a.ohm, second=float(a.second) - 1)
    return a, partner if choice <= 1 else seconds(about=f"τ {of}")


def _rule(slots: Slots, count: int) -> Rule | None:
    choice = abs(slots[38])
    if choice == 0:
        return None
    if choice != 1 and choice not in _RULES:
        raise undefined("P38", slots[38], "Use 0 to 4, with either sign.")
    rule, fewest = _RULES.get(choice, (None, 2))
    if count < fewest:
        raise ImmitError(f"P38 = {slots[38]:g} needs {fewest} pairs or more, and there are {count}", "Lower P38.")
    if rule:
        return rule
    low, high = (slots[36], slots[39]) if slots[36] else slots.span
    if low * high <= 0:
        raise ImmitError(
            f"P38 = {slots[38]:g} needs a range of τ, and it runs from {low:g} to {high:g}",
            "Put the shortest τ in P36 and the longest in P39.",
        )
    step = math.log(high / low) / (count - 1)
    return lambda points: np.full_like(points, step)
