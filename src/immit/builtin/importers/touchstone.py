"""Touchstone files of one-port networks, versions 1 and 2."""

import re

import numpy as np

from immit.builtin.importers.tables.blocks import find_tables
from immit.builtin.importers.tables.spectra import to_spectra
from immit.builtin.importers.tables.table import Table
from immit.data.levels import from_columns
from immit.data.numbers import parse_number
from immit.plugin import ImmitError, Source, Spectrum, importer

_OPTIONS = re.compile(
    r"^[ \t]*#((?:[ \t]*+(?:[kmg]?hz|db|ma|ri|[syzgh]|r[ \t]++[-+.\de]++)(?!\w))*+)[ \t]*(?:!.*)?$",
    re.IGNORECASE | re.MULTILINE,
)
_UNITS = {"hz": "Hz", "khz": "kHz", "mhz": "MHz", "ghz": "GHz"}


def _is_touchstone(source: Source) -> float:
    """The option line comes before all else but comments. A bare # is one too, but is no proof."""
    options = _OPTIONS.search(source.head)
    if not options or re.search(r"(?m)^[ \t]*[^\s!\[]", source.head[: options.start()]):
        return 0
    return 0.9 * (len(options[1].split()) > 1 or bool(re.search(r"(?i)\.[syz]\d+p$", source.name)))


@importer("touchstone", detect=_is_touchstone)
def touchstone(source: Source) -> list[Spectrum]:
    """Touchstone one-port files (.s1p), of S, Z or Y."""
    text = re.sub("!.*", "", source.text)
    options = _OPTIONS.search(text)
    words = options[1].lower().split() if options else []
    kind = next((word for word in words if word in ("s", "y", "z", "g", "h")), "s")
    reference = _reference(text)
    is_version_2 = bool(re.search(r"(?i)\[version\]", text))
    tables = find_tables(re.sub(r"(?m)^[ \t]*[#\[].*", "", text), source.overrides.decimal)
    if not tables:
        raise ImmitError("this Touchstone file has no points")
    if len(tables) > 1 or len(tables[0].headings) != 3 or tables[0].fault or kind in "gh":
        raise ImmitError(
            "this is not a one-port file, so its impedance depends on how the sample was connected",
            "Save the reflection alone (.s1p), or export Z from the analyser.",
        )
    frequency, a, b = map(tables[0].numbers, range(3))
    columns = np.stack([10 ** (a / 20) if "db" in words else a, b], axis=-1)
    values = from_columns(columns, "rectangular" if "ri" in words else "polar-degrees")
    # Version 1 divides Z by the reference, and multiplies Y by it. Version 2 does neither.
    scale = 1.0 if is_version_2 else reference
    z = reference * (1 + values) / (1 - values) if kind == "s" else scale * (values if kind == "z" else 1 / values)
    unit = next((_UNITS[word] for word in words if word in _UNITS), "GHz")
    table = Table.of({f"f ({unit})": frequency, "Z' (Ω)": z.real, "Z'' (Ω)": z.imag})
    if kind != "z":
        table.notes.append(f"{kind.upper()}11 is converted to Z, with the reference of {reference:g} Ω.")
    return to_spectra([table], source.overrides, trusted=True)


def _reference(text: str) -> float:
    given = re.search(r"(?i)\[reference\]\s+(\S+)", text) or re.search(r"(?im)^[ \t]*#.*\br[ \t]+(\S+)", text)
    reference = parse_number(given[1]) if given else 50.0
    if reference <= 0:
        raise ImmitError(f"the reference resistance is {reference:g} Ω", "It must be above zero.")
    return reference
