"""The two-rail transmission line.

Current enters the ionic rail at the pore's mouth, and leaves by the electronic rail at its base. The wall joins
the rails all along, and a load may join them at either end. Each value is that of the whole electrode.
"""

import numpy as np

from immit.plugin import Complex, Quantity, csch, element, ohms, tanh

IONIC = ohms(100.0, "resistance of the ionic rail: the electrolyte in the pores")
ELECTRONIC = Quantity(0.0, "Ω", "resistance of the electronic rail: the solid", ohm=1, fixed=True)


def line(Ri: float, Re: float, wall: Complex, base: Complex | float | None, mouth: Complex | float = 0.0) -> Complex:
    """The impedance, from the wall's impedance and the admittances of the ends. A base of None is a short circuit.

    The voltage between the rails is that of a single line of resistance Ri + Re, into whose ends flow the shares
    Ri/R and Re/R of the current. Its π equivalent gives sums in which nothing cancels or overflows.
    """
    # A line without resistance is a limit, not 0/0.
    R = np.where(Ri + Re == 0, 1e-150, Ri + Re)
    ionic, electronic = Ri / R, Re / R
    q = np.sqrt(R + 0j) / np.sqrt(wall + 0j)
    through = q * csch(q)
    side = tanh(q / 2) / q / wall
    near = side + mouth
    if base is None:
        return np.asarray(R * ionic * (electronic + ionic / (through + R * near)))
    far = side + base
    across = (through + R * (ionic**2 * far + electronic**2 * near)) / (through * (near + far) + R * near * far)
    return np.asarray(R * ionic * electronic + across)


@element("Pore", Ri=IONIC, Re=ELECTRONIC, inputs={"wall": "Z"}, options={"base": ("open", "short")})
def pore(s: Complex, Ri: float, Re: float, wall: Complex, base: str = "open") -> Complex:
    """Porous electrode with any wall: (Ri Re + ((Ri² + Re²) coth(q) + 2 Ri Re / sinh(q)) / q) / (Ri + Re).

    q = sqrt((Ri + Re) / wall). The formula is for an open (reflecting) base, where Ri and Re can be swapped
    without changing the spectrum. base=short joins the rails there (absorbing), which for Re = 0 gives
    Ri tanh(q) / q.
    """
    return line(Ri, Re, wall, None if base == "short" else 0.0)


@element("PoreB", Ri=IONIC, Re=ELECTRONIC, inputs={"wall": "Z", "base": "Z"})
def pore_base(s: Complex, Ri: float, Re: float, wall: Complex, base: Complex) -> Complex:
    """Porous electrode with a load between the rails at its base, where the electrolyte wets the collector.

    For Re = 0 it is Z0 (base + Z0 tanh(q)) / (Z0 + base tanh(q)), with q = sqrt(Ri / wall) and Z0 = Ri / q.
    """
    return line(Ri, Re, wall, 1 / base)


@element("PoreBM", Ri=IONIC, Re=ELECTRONIC, inputs={"wall": "Z", "base": "Z", "mouth": "Z"})
def pore_base_mouth(s: Complex, Ri: float, Re: float, wall: Complex, base: Complex, mouth: Complex) -> Complex:
    """Porous electrode with loads between the rails at its base and at its mouth, the outer face.

    For Re = 0 it is PoreB in parallel with the mouth.
    """
    return line(Ri, Re, wall, 1 / base, 1 / mouth)
