"""Circuit S: the transmission line in numbered slots."""

from immit.plugin import ImmitError, Node, Slots, circuit, ohms, parallel, part, series
from immit_circuit_s.line import pore, pore_base, pore_base_mouth

INTERFACE, ENDS = 20, 21

_SLOTS = {
    2: "the electronic rail",
    3: "the wall's charge-transfer resistance",
    6: "R of Diffusion in Ω, or if P20 = 3 its Warburg coefficient in Ω·s^-0.5",
    7: "τ of Diffusion in s, if P20 is 1 or 2",
    11: "Rbase in Ω, if P21 is 2 or 3",
    12: "Q of Qbase, in S·s^n",
    13: "n of Qbase",
    14: "Rmouth in Ω, if P21 = 3",
    15: "Q of Qmouth, in S·s^n",
    16: "n of Qmouth",
    INTERFACE: "the wall's diffusion. 0: none. 1: Ws (absorbing). 2: Wo (insertion). 3: W (semi-infinite)",
    ENDS: "the ends. 0: both open. 1: the base is shorted. 2: the base is loaded. 3: base and mouth are loaded",
    30: "L, of the leads",
}


@circuit("S", example={1: 200, 3: 1000, 4: 1e-4, 5: 0.9, 29: 10}, slots=_SLOTS)
def circuit_s(slots: Slots) -> Node | None:
    """A porous electrode as a transmission line, with a choice of interface and of ends.

        L + Rs + Line
        wall  = Qwall | (Rct + Diffusion)
        base  = Qbase | Rbase
        mouth = Qmouth | Rmouth

    + is series and | is parallel. Line is Pore, PoreB or PoreBM, with the ionic rail P1 and the electronic rail P2.
    A part whose value is zero is absent, so with P3 = 0 and P20 = 0 the wall blocks. A Q whose n is zero is a
    capacitor.
    """
    interface, ends = _choice(slots, INTERFACE), _choice(slots, ENDS)
    reaction = series(_resistor(slots, "Rct", 3), _diffusion(slots, interface))
    wall = _needed(parallel(_capacitor(slots, "Qwall", 4), reaction), "wall", 3)
    loads = [_load(slots, *end) for end in [("base", 11), ("mouth", 14)][: max(ends - 1, 0)]]
    rails = {"Ri": "P1" if slots[1] else 0.0, "Re": "P2" if slots[2] else 0.0}
    uses = {"P1": ohms(about="the ionic rail"), "P2": ohms(about="the electronic rail")}
    options = {"base": "short"} if ends == 1 else {}
    element = (pore, pore_base, pore_base_mouth)[len(loads)]
    line = part(element, "Line", wall, *loads, uses=uses, **rails, **options)
    _caution(slots, interface, ends)
    return series(part("L", "L", L="P30") if slots[30] else None, _resistor(slots, "Rs", 29), line)


def _choice(slots: Slots, slot: int) -> int:
    if slots[slot] not in (0, 1, 2, 3):
        raise ImmitError(f"P{slot} is {slots[slot]:g}, which circuit S does not define", f"It chooses {_SLOTS[slot]}.")
    return int(slots[slot])


def _resistor(slots: Slots, label: str, slot: int) -> Node | None:
    return part("R", label, R=f"P{slot}") if slots[slot] else None


def _capacitor(slots: Slots, label: str, slot: int) -> Node | None:
    if not slots[slot]:
        return None
    if not slots[slot + 1]:
        return part("C", label, C=f"P{slot}")
    return part("CPE", label, Q=f"P{slot}", n=f"P{slot + 1}")


def _diffusion(slots: Slots, interface: int) -> Node | None:
    # Slots are set one at a time, so the choice may come before its values.
    if interface == 3:
        return part("W", "Diffusion", sigma="P6")
    return part("Ws" if interface == 1 else "Wo", "Diffusion", R="P6", tau="P7") if interface else None


def _load(slots: Slots, end: str, slot: int) -> Node:
    return _needed(parallel(_capacitor(slots, f"Q{end}", slot + 1), _resistor(slots, f"R{end}", slot)), end, slot)


def _needed(node: Node | None, name: str, slot: int) -> Node:
    if node is None:
        raise ImmitError(
            f"P{slot} and P{slot + 1} are both zero, so the {name} of circuit S is empty",
            f"Give one of them a value{'' if name == 'wall' else f', before P{ENDS} chooses that load'}.",
        )
    return node


def _caution(slots: Slots, interface: int, ends: int) -> None:
    idle = [*((6, 7), (), (), (7,))[interface], *range(11 + 3 * max(ends - 1, 0), 17)]
    if names := ", ".join(f"P{slot}" for slot in idle if slots[slot]):
        slots.note(f"Not used, since P{INTERFACE} = {interface} and P{ENDS} = {ends}: {names}.")
    if slots[1] and slots[2] and ends == 0:
        slots.note("With open ends, P1 and P2 can be swapped without changing the spectrum: no fit tells them apart.")
