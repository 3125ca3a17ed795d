"""Bruggeman's symmetric effective medium of two phases."""

import numpy as np
from numpy.typing import NDArray

from immit.plugin import Complex, ImmitError, Node, Quantity, Slots, circuit, element, exponent, farads, part

SPHERES = 1 / 3


@element(
    "Bruggeman",
    G1=Quantity(1e-4, "S", "conductance of the cell if filled with phase 1", ohm=-1),
    C1=farads(1e-11, "capacitance of the cell if filled with phase 1"),
    G2=Quantity(1e-8, "S", "conductance of the cell if filled with phase 2", ohm=-1),
    C2=farads(1e-10, "capacitance of the cell if filled with phase 2"),
    f=exponent(0.25, "volume fraction of phase 1"),
    L=Quantity(SPHERES, "", "depolarisation factor, and percolation threshold; 1/3 for spheres", upper=1, fixed=True),
)
def bruggeman(s: Complex, G1: float, C1: float, G2: float, C2: float, f: float, L: float) -> Complex:
    """Two-phase mixture (Bruggeman): 1 / y, where Σ f_k (y_k - y) / (y + L (y_k - y)) = 0 and y_k = Gk + s Ck.

    The phases have the volume fractions f and 1 - f, and each percolates if its fraction is above L. Of the two
    roots, y is the physical one, whose phase lies between those of y_1 and y_2.

    Swapping the phases gives the same spectrum. So does 1 - f with rescaled phases, if both percolate: fix f or
    one of the four values, if you know it.
    """
    y1, y2 = G1 + s * C1, G2 + s * C2
    scale = np.abs(y1) + np.abs(y2)
    y1, y2 = y1 / scale, y2 / scale
    # The equation is (1 - L) y² - b y - L y1 y2 = 0.
    b = (f - L) * y1 + (1 - f - L) * y2
    root = np.sqrt(b**2 + 4 * L * (1 - L) * y1 * y2)
    # The two solutions lie on opposite sides of the normal to the bisector of y1 and y2.
    root = np.where(_aligned(root, np.sign(y1) + np.sign(y2)), root, -root)
    # Of the two ways to write that solution, take the one in which b and the root do not cancel.
    adds = _aligned(root, b)
    return np.asarray(np.where(adds, 2 * (1 - L), root - b) / np.where(adds, b + root, 2 * L * y1 * y2) / scale)


def _aligned(one: Complex, other: Complex) -> NDArray[np.bool_]:
    return np.asarray((np.sign(one) * np.sign(other).conj()).real >= 0)


@bruggeman.derivative
def slopes(
    s: Complex, z: Complex, G1: float, C1: float, G2: float, C2: float, f: float, L: float
) -> tuple[Complex, ...]:
    # By implicit differentiation, with each phase's admittance over the mixture's.
    u1, u2 = (G1 + s * C1) * z, (G2 + s * C2) * z
    factor = -z / (1 - L + L * u1 * u2)
    by_y1, by_y2 = factor * z * (f - L + L * u2), factor * z * (1 - f - L + L * u1)
    return by_y1, by_y1 * s, by_y2, by_y2 * s, factor * (u1 - u2), factor * (1 - u1) * (1 - u2)


@circuit(
    "T",
    example={1: 1e-4, 2: 1e-11, 3: 1e-8, 4: 1e-10, 5: 0.25},
    slots={
        5: "the volume fraction of phase 1",
        6: "L, the depolarisation factor and percolation threshold. 0: spheres, 1/3",
    },
)
def circuit_t(slots: Slots) -> Node:
    """A mixture of two phases (Bruggeman), which is no network.

    P1 and P2 are the conductance and capacitance that the cell would have if filled with phase 1, and P3 and P4
    those of phase 2. One that is zero stays zero. P5 is the volume fraction of phase 1.
    """
    for first in (1, 3):
        if not (slots[first] or slots[first + 1]):
            raise ImmitError(
                f"P{first} and P{first + 1} are both zero, so a phase of circuit T carries no current",
                f"Even an insulator has a capacitance: give it in P{first + 1}.",
            )
    for slot in (5, 6):
        if not 0 <= slots[slot] <= 1:
            raise ImmitError(f"P{slot} is {slots[slot]:g}", "In circuit T it is a fraction, from 0 to 1.")
    threshold = slots[6] or SPHERES
    if threshold < slots[5] < 1 - threshold:
        slots.note("Where both phases percolate, 1 - P5 with rescaled phases fits as well as P5. Fix what you know.")
    phases = {name: f"P{slot}" if slots[slot] else 0.0 for slot, name in enumerate(("G1", "C1", "G2", "C2"), 1)}
    return part(bruggeman, "Mixture", uses=None, **phases, f="P5", L="P6" if slots[6] else SPHERES)
