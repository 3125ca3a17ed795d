"""Scribner's ZPlot and ZView files, which Autolab and others write too."""

import re

from immit.builtin.importers.tables.blocks import find_tables
from immit.builtin.importers.tables.spectra import data_tables, is_headed, to_spectra
from immit.plugin import Source, Spectrum, importer

# The columns have fixed places, whatever stands above them.
_HEADINGS = ["Freq (Hz)", "Ampl", "Bias (V)", "Time (s)", "Z' (Ω)", "Z'' (Ω)"]


@importer(
    "zplot", detect=lambda source: 0.9 * bool(re.match(r"(?i)\W*(ZPLOT2? ASCII|Z\w+ [\w ]*Data File)", source.head))
)
def zplot(source: Source) -> list[Spectrum]:
    """ZPlot and ZView text (.z), and Autolab's export in that layout."""
    # Without the settings, whose numbers would pass for rows. Their lines stay, so that errors name the right one.
    end = re.search(r"(?m)^\W*End Comments.*|^\W*[-+\d][-+.,\deE ]*\"?[,;\t]*\n\W*\d+[\s,;\"]*$", source.head)
    start = end.end() if end else 0
    tables = data_tables(
        find_tables(source.text[start:], source.overrides.decimal, source.text.count("\n", 0, start) + 1)
    )
    for table in tables:
        if not is_headed(table) and len(table.headings) >= len(_HEADINGS):
            table.headings[: len(_HEADINGS)] = _HEADINGS
    return to_spectra(tables, source.overrides, trusted=True)
