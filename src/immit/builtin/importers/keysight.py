"""The text that an Agilent 4294A saves: one table for each of its two traces."""

import re

import numpy as np

from immit.builtin.importers.tables.blocks import find_tables
from immit.builtin.importers.tables.spectra import to_spectra
from immit.builtin.importers.tables.table import Table
from immit.plugin import ImmitError, Source, Spectrum, importer


@importer("keysight-4294a", detect=lambda source: bool(re.match(r"\W*4294A REV", source.head)))
def keysight_4294a(source: Source) -> list[Spectrum]:
    """Agilent 4294A text, with traces A and B."""
    settings = dict(re.findall(r'(MEASURE PARAMETER|SWEEP TYPE): *([^"\n]*)', source.head.replace("\xa0", " ")))
    if not re.search("FREQ|LIST", settings.get("SWEEP TYPE", "FREQ")):
        raise ImmitError(f"the sweep is of {settings['SWEEP TYPE'][:40]}, not of frequency", "Open a frequency sweep.")
    parameter = settings.get("MEASURE PARAMETER", "").strip(" \t,;")
    traces = [
        (table.numbers(0), table.numbers(place), table.numbers(place + 1))
        for table in find_tables(source.text, source.overrides.decimal)
        for place, heading in enumerate(table.headings)
        if heading == "Data Trace Real"
    ]
    headings = _headings(parameter)
    if "COMPLEX" in parameter.upper() and traces:
        frequency, first, second = traces[0]
    elif len(traces) == 2 and np.array_equal(traces[0][0], traces[1][0]):
        (frequency, first, _), (_, second, _) = traces
    else:
        raise ImmitError("the file does not have traces A and B at the same frequencies", "Save both traces.")
    table = Table.of({"f (Hz)": frequency, headings[0]: first, headings[1]: second})
    return to_spectra([table], source.overrides, trusted=True)


def _headings(parameter: str) -> list[str]:
    """The headings of the two traces, from a setting such as "IMPEDANCE MAG PHASE (DEG)" or "Cp-D"."""
    text = parameter.upper()
    level = "Y" if re.search(r"ADMITTANCE|\|Y\|", text) else "Z"
    if re.search("PHASE|THETA", text):
        return [f"|{level}|", "phase (rad)" if "RAD" in text else "phase (deg)"]
    if "COMPLEX" in text or ("REAL" in text and "IMAG" in text):
        return [f"{level}'", f"{level}''"]
    if pair := re.search(r"\b([CL][SP]|R|G)\W+(R[SP]|[DQGXB])\b", text):
        return [pair[1], pair[2]]
    raise ImmitError(
        f"the measured parameter, {parameter[:60]!r}, does not give a complex impedance",
        "Save the traces as |Z| and phase, R and X, or another such pair.",
    )
