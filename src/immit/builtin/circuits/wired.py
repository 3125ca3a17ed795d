"""Circuits A, B, C, E, F and J: fixed networks of ideal parts and distributed elements."""

from immit.builtin.circuits.place import Place, number
from immit.builtin.circuits.table import distributed
from immit.builtin.circuits.wiring import arc, lettered, wire
from immit.plugin import ImmitError, Node, Slots, part, seconds

_A = "L30 + (R28 | C29 | ((R1|C2) + (R3|C4) + (R5|C21) + DE6 + (DE11|R22|C23)\n  + (R24 | C25 | (R26 + DE16 + C27))))"
_B = "L30 + (R28 | C29 | (R1 + (DE6|R2|C3) + ((C5 + DE21) | (R4 + DE11 + (C27 | (R26 + DE16))))))"
_C = (
    "L30 + (R28 | C29 | (R1 + ((R2 + C3) | ((R4|C5) + (DE6|R21|C22)))\n"
    "  + ((DE11|R23|C24) | (R25 + DE16 + (R26|C27)))))"
)
_E = "L30 + (C29 | (R26 + DE1 + (DE16 | (R27 + DE6 + (DE21 | (R28 + DE11))))))"
_F = (
    "L30 + (R28 | C29 | (R1 + C2 + (DE6|R16|C5)) | (R3 + C4 + (C18 | (R17 + C19)))\n"
    "  | ((R21|C22) + (R23|C24) + C20) | (R25 + DE11 + (R26|C27)))"
)
_J = "L30 + R5 + (R28 | C29 | DE6 | (R1 + DE11 + ((DE16|R2|C3) | (R4 + DE21 + (R26|C27)))))"

# Example slots that the circuits share: the cell's leak, capacitance and leads, and three arcs.
CELL = {28: 1e6, 29: 1e-11, 30: 1e-6}
_ARCS = arc(6, 800, 1e-4) | arc(11, 1100, 1e-2) | arc(16, 1400, 1.0)


@lettered(
    "A",
    _A,
    example=CELL | _ARCS | {1: 200, 2: 1e-9, 3: 400, 4: 1e-8, 5: 600, 21: 1e-6}
    | {22: 5e3, 23: 1e-7, 24: 3e3, 25: 1e-5, 26: 500, 27: 1e-3},
)  # fmt: skip
def circuit_a(slots: Slots) -> Node | None:
    """Arcs in series (Voigt form), for bulk, grain boundaries and electrodes."""
    return wire(slots, _A)


@lettered(
    "B",
    _B,
    example=CELL | _ARCS | arc(21, 50, 1e-3) | {1: 100, 2: 5e3, 3: 1e-9, 4: 500, 5: 1e-6, 26: 2e3, 27: 1e-4},
    slots={18: "U of DE16. Below zero it also rescales slots, as the text says"},
)
def circuit_b(slots: Slots) -> Node | None:
    """A bulk arc, then an interface with reaction, adsorption and diffusion (Randles form).

    With P18 < -9, P4 and P5 are ratios: R4 = P1 P4 and C5 = P29 P5. With P18 < 0 and NELEM 13 or
    15 in P20, C27 = P27 / R4, R26 = P26 / C27, and the R of DE16 is P16 R4.
    """
    named: dict[str, Node | None] = {}
    reaction = "P4"
    if slots[18] < -9:
        reaction = "(P1*P4)"
        if slots[4]:
            _need(slots, 1, "P4")
            named["R4"] = part("R", "R4", R=reaction, uses={"P4": number("R4 over R1")})
        if slots[5]:
            _need(slots, 29, "P5")
            named["C5"] = part("C", "C5", C="P29*P5", uses={"P5": number("C5 over C29")})
    if slots[18] < 0 and slots[20] in (13, 15):
        _need(slots, 4, "P16")
        uses = {"P16": number("R of DE16 over R4")}
        named["DE16"] = distributed(Place(slots, "DE16", 16, slots.mode, scale=reaction, uses=uses))
        if slots[27]:
            named["C27"] = part("C", "C27", C=f"P27/{reaction}", uses={"P27": seconds(about="R4 times C27")})
        if slots[26]:
            _need(slots, 27, "P26")
            named["R26"] = part("R", "R26", R=f"P26*{reaction}/P27", uses={"P26": seconds(about="R26 times C27")})
    return wire(slots, _B, **named)


def _need(slots: Slots, slot: int, scaled: str) -> None:
    if not slots[slot]:
        raise ImmitError(
            f"P18 = {slots[18]:g} makes {scaled} relative to P{slot}, which is zero",
            f"Give P{slot} a value, or make P18 positive.",
        )


@lettered(
    "C",
    _C,
    example=CELL | _ARCS | {1: 100, 2: 300, 3: 1e-8, 4: 500, 5: 1e-9, 21: 5e3, 22: 1e-8}
    | {23: 5e3, 24: 1e-6, 25: 2e3, 26: 2e3, 27: 1e-3},
)  # fmt: skip
def circuit_c(slots: Slots) -> Node | None:
    """Two blocks in series, each with two parallel paths."""
    return wire(slots, _C)


@lettered("E", _E, example=_ARCS | arc(1, 300, 1e-6) | arc(21, 5e3, 1e-1) | CELL | {26: 100, 27: 200, 28: 400})
def circuit_e(slots: Slots) -> Node | None:
    """A ladder of five distributed elements."""
    return wire(slots, _E)


@lettered(
    "F",
    _F,
    example=CELL | arc(6, 800, 1e-4) | arc(11, 1100, 1e-2) | {1: 200, 2: 1e-7, 3: 400, 4: 1e-5, 5: 1e-8, 16: 2e3}
    | {17: 2e3, 18: 1e-7, 19: 1e-6, 20: 1e-4, 21: 2e3, 22: 1e-7, 23: 2e3, 24: 1e-5, 25: 3e3, 26: 3e3, 27: 1e-3},
)  # fmt: skip
def circuit_f(slots: Slots) -> Node | None:
    """Four branches in parallel (Maxwell form), for dielectrics."""
    return wire(slots, _F)


@lettered(
    "J",
    _J,
    example=CELL | arc(6, 2e4, 1e-4) | arc(11, 300, 1e-5) | arc(16, 3e3, 1e-2) | arc(21, 1e3, 1e-1)
    | {1: 200, 2: 1e4, 3: 1e-7, 4: 500, 5: 20, 26: 2e3, 27: 1e-3},
)  # fmt: skip
def circuit_j(slots: Slots) -> Node | None:
    """Nested branches behind a series resistance, for coatings and corrosion."""
    return wire(slots, _J)
