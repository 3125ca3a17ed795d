"""Princeton Applied Research's VersaStudio files: sections in angle brackets."""

import re

from immit.builtin.importers.tables.blocks import find_tables
from immit.builtin.importers.tables.spectra import data_tables, to_spectra
from immit.plugin import ImmitError, Source, Spectrum, importer

_SEGMENT = re.compile(r"^Definition=(.*\n[^<]*)", re.MULTILINE)


@importer("versastudio", detect=lambda source: bool(re.match(r"\s*<Application>\s+\w+=", source.head)))
def versastudio(source: Source) -> list[Spectrum]:
    """VersaStudio (.par), from VersaSTAT and Parstat instruments."""
    text, tables, line, position = source.text, [], 1, 0
    for match in _SEGMENT.finditer(text):
        line, position = line + text.count("\n", position, match.start()), match.start()
        tables += find_tables(match[1], source.overrides.decimal, line)
    if not tables:
        raise ImmitError("this VersaStudio file has no measured points", "Open one that was saved after a measurement.")
    return to_spectra(data_tables(tables), source.overrides, trusted=True)
