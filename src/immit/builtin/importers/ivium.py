"""IviumSoft's data files and sets: text settings and numbers, between binary markers."""

import re

from immit.builtin.importers.tables.blocks import find_tables
from immit.builtin.importers.tables.spectra import to_spectra
from immit.plugin import ImmitError, Source, Spectrum, importer

_DATA = re.compile(r"primary_data\s+(\d{1,3})\s+(\d{1,9})[ \t]*\n")
_ROWS = re.compile(r"(?:[ \t]*(?:[-+.\d]|NAN|INF).*\n?)*+")


def _is_ivium(source: Source) -> bool:
    head = source.data[:1_000_000]
    return b"primary_data" in head and b"Method=" in head


@importer("ivium", detect=lambda source: 0.9 * _is_ivium(source))
def ivium(source: Source) -> list[Spectrum]:
    """IviumSoft data files (.idf) and data sets (.ids)."""
    # The markers would pass for a wide encoding.
    text = re.sub(rb"[\x00-\x08\x0b-\x1f]", b"", source.data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")).decode(
        "cp1252", "replace"
    )
    tables, methods, position = [], set(), 0
    for match in _DATA.finditer(text):
        settings = dict(
            re.findall(r"^(Method|Technique|Title|E start)=(.*)", text[position : match.start()], re.MULTILINE)
        )
        position = match.end()
        methods.add(settings.get("Method", "Impedance").strip())
        if "impedance" not in settings.get("Method", "impedance").lower():
            continue
        rows = _ROWS.match(text, position)
        for table in find_tables(
            "\n".join(rows[0].split("\n")[: int(match[2])] if rows else []) + "\n", source.overrides.decimal
        ):
            table.headings[:3] = ["Z' (Ω)", "Z'' (Ω)", "f (Hz)"]
            table.name = settings.get("Title", "").strip()
            if settings.get("Technique", "").strip() == "Constant E":
                table.preamble = f"potential (V): {settings.get('E start')}"
            if table.rows < int(match[2]):
                table.notes.append(f"The file announces {match[2]} points, and holds {table.rows}.")
            tables.append(table)
    if not tables:
        found = f": its method is {', '.join(sorted(methods))[:80]}" if methods else ""
        raise ImmitError(
            f"this Ivium file has no impedance points{found}", "Open the file of an impedance measurement."
        )
    if len(tables) == 1:
        tables[0].name = ""
    return to_spectra(tables, source.overrides, trusted=True)
