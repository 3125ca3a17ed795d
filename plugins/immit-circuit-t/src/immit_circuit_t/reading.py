"""An importer for a table of conductivity and permittivity, under the sample's dimensions."""

import math

import numpy as np

from immit.plugin import ImmitError, Source, Spectrum, importer

MARK = "SIGMA-EPSILON"
# In F/cm.
VACUUM_PERMITTIVITY = 8.8541878188e-14
_DIMENSIONS = ("area", "thickness")


def _is_ours(source: Source) -> bool:
    return source.head.lstrip().startswith(MARK)


@importer("sigma-epsilon", detect=_is_ours)
def sigma_epsilon(source: Source) -> list[Spectrum]:
    """Frequency (Hz), conductivity (S/cm) and relative permittivity, under a SIGMA-EPSILON heading."""
    sizes: dict[str, float] = {}
    rows = []
    for number, line in enumerate(source.text.split("\n"), 1):
        words = line.partition("#")[0].split()
        if not words or words == [MARK]:
            continue
        if words[0] in _DIMENSIONS and words[0] not in sizes:
            sizes[words[0]] = _numbers(words[1:], 1, number, "one number: the area in cm², or the thickness in cm")[0]
        else:
            rows.append(_numbers(words, 3, number, "three numbers: frequency, conductivity and permittivity"))
    if missing := [name for name in _DIMENSIONS if name not in sizes]:
        raise ImmitError(f"the sample's {missing[0]} is not given", f"Add a line such as: {missing[0]} 0.5")
    if not rows:
        raise ImmitError("there are no data under the heading", "Give a line for each frequency.")
    frequency, conductivity, permittivity = np.transpose(rows)
    shape = sizes["area"] / sizes["thickness"]
    admittance = shape * (conductivity + 2j * np.pi * frequency * VACUUM_PERMITTIVITY * permittivity)
    return [Spectrum(frequency, admittance, "Y", cell_capacitance=VACUUM_PERMITTIVITY * shape)]


def _numbers(words: list[str], count: int, line: int, wanted: str) -> list[float]:
    """The numbers of one line. The first is a size or a frequency, and so above zero."""
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        numbers = []
    if len(numbers) != count or not all(map(math.isfinite, numbers)):
        raise ImmitError(f"cannot read {' '.join(words)!r:.60}", f"Give {wanted}.", line=line)
    if numbers[0] <= 0:
        raise ImmitError(f"{words[0]} is not above zero", "Sizes and frequencies must be.", line=line)
    return numbers
