"""IviumSoft's data files and sets: text settings and numbers, between binary markers."""

import re

from immit.builtin.importers.tables.blocks import find_tables
from immit.builtin.importers.tables.spectra import to_spectra
from immit.builtin.importers.tables.table import Table
from immit.plugin import ImmitError, Source, Spectrum, importer

_MARKERS = bytes([*range(9), *range(11, 32)])
_SETTING = re.compile(r"^(Method|Technique|Title|E start)=(.*)", re.MULTILINE)
# The number of columns, the number of points, and the rows.
_DATA = re.compile(r"primary_data\s+\d{1,3}\s+(\d{1,9})[ \t]*\n((?:[ \t]*+(?:[-+.\d]|NAN|INF).*\n?)*+)")


def _is_ivium(source: Source) -> float:
    head = source.data[:1_000_000]
    return 0.9 * (b"primary_data" in head and b"Method=" in head)


@importer("ivium", detect=_is_ivium)
def ivium(source: Source) -> list[Spectrum]:
    """IviumSoft data files (.idf) and data sets (.ids)."""
    # Not source.text, since the markers may pass for a wide encoding.
    text = re.sub(rb"\r\n?", b"\n", source.data).translate(None, _MARKERS).decode("cp1252", "replace")
    tables, methods, position = [], set(), 0
    for match in _DATA.finditer(text):
        settings = {key: value.strip() for key, value in _SETTING.findall(text, position, match.start())}
        position, method = match.end(), settings.get("Method", "Impedance")
        methods.add(method)
        if "impedance" in method.lower():
            tables += _tables(match[2], int(match[1]), settings, source)
    if not tables:
        found = f": its method is {', '.join(sorted(methods))[:80]}" if methods else ""
        raise ImmitError(f"this Ivium file has no impedance points{found}", "Open the file of an EIS measurement.")
    if len(tables) == 1:
        tables[0].name = ""
    return to_spectra(tables, source.overrides, trusted=True)


def _tables(rows: str, count: int, settings: dict[str, str], source: Source) -> list[Table]:
    tables = find_tables("".join(rows.splitlines(keepends=True)[:count]), source.overrides.decimal)
    for table in tables:
        table.headings[:3] = ["Z' (Ω)", "Z'' (Ω)", "f (Hz)"]
        table.name = settings.get("Title", "")
        if settings.get("Technique") == "Constant E":
            table.preamble = f"potential (V): {settings.get('E start')}"
        if table.rows < count:
            table.notes.append(f"The file announces {count} points, and holds {table.rows}.")
    return tables
