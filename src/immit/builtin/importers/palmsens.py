"""PalmSens sessions, which are JSON in UTF-16."""

from collections.abc import Iterator
from typing import Any

from immit.builtin.importers.own import load_json, wrong_shape
from immit.builtin.importers.tables.spectra import to_spectra
from immit.builtin.importers.tables.table import Table
from immit.plugin import ImmitError, Source, Spectrum, importer

# Each array by its type's number, which stays the same where its description does not.
_HEADINGS = {5: "f (Hz)", 7: "Z' (Ω)", 8: "-Z'' (Ω)", 6: "-phase (°)", 1: "potential (V)", 0: "time (s)"}


@importer("palmsens", detect=lambda source: source.head.lstrip().startswith("{") and "palmsens." in source.head.lower())
def palmsens(source: Source) -> list[Spectrum]:
    """PalmSens PSTrace and MultiTrace sessions (.pssession)."""
    # Older versions write every key in small letters.
    session = load_json(source, lambda pairs: {key.lower(): value for key, value in pairs})
    with wrong_shape("PalmSens session"):
        tables = [table for measurement in session.get("measurements", [session]) for table in _tables(measurement)]
    if not tables:
        raise ImmitError("this PalmSens session has no impedance points", "Open the session of an EIS measurement.")
    if len(tables) == 1:
        tables[0].name = ""
    return to_spectra(tables, source.overrides, trusted=True)


def _tables(measurement: dict[str, Any]) -> Iterator[Table]:
    for channel in measurement.get("eisdatalist") or [measurement]:
        for scan in channel.get("subscans") or [channel]:
            arrays = {}
            for array in (scan.get("dataset") or {}).get("values", []):
                if array.get("arraytype") in _HEADINGS and array["arraytype"] not in arrays:
                    arrays[array["arraytype"]] = [float(point.get("v", "nan")) for point in array["datavalues"]]
            if count := min(len(arrays.get(kind, ())) for kind in (5, 7, 8)):
                columns = {
                    name: arrays[kind][:count] for kind, name in _HEADINGS.items() if len(arrays.get(kind, ())) >= count
                }
                titles = dict.fromkeys(str(part.get("title") or "") for part in (channel, scan))
                yield Table.of(columns, ", ".join(filter(None, titles)))
