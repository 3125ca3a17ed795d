"""BioLogic's binary files: a chain of modules, one of which holds records of numbered columns."""

import struct

import numpy as np

from immit.builtin.importers.tables.spectra import to_spectra
from immit.builtin.importers.tables.table import Table
from immit.data.arrays import Real
from immit.plugin import ImmitError, Source, Spectrum, importer

_MAGIC = b"BIO-LOGIC MODULAR FILE"
_EXPORT = "Export it as text (.mpt) from EC-Lab, and open that."
# These share one byte of each record.
_FLAGS = {1, 2, 3, 21, 31, 65}
# The bytes that a column takes, by its number modulo 256. All others are thought to be 4-byte floats.
_SIZES = dict.fromkeys([4, 7, 11, 13, 23, 24, 74, 110, 112, 115, 116, 123, 124, 125, 126, 182, 211], 8)
_SIZES |= {39: 2, 131: 2, 253: 1}
# BT-Lab has 8-byte columns under numbers that EC-Lab uses for harmonics.
_BT_LAB_SIZES = dict.fromkeys([242, 243, 244, 245, 246], 8)
_HEADINGS = {32: "freq/Hz", 37: "Re(Z)/Ohm", 38: "-Im(Z)/Ohm", 36: "|Z|/Ohm", 35: "Phase(Z)/deg", 4: "time/s"}
_HEADINGS |= {77: "<Ewe>/V", 6: "Ewe/V", 206: "Temperature/°C"}
# Where the records start, in each version of the data module.
_RECORD_STARTS = (1007, 406, 405, 100)


@importer("biologic-mpr", detect=lambda source: source.data.startswith(_MAGIC))
def biologic_mpr(source: Source) -> list[Spectrum]:
    """BioLogic EC-Lab and BT-Lab binary files (.mpr)."""
    try:
        columns = _columns(*_data_module(source.data))
    except struct.error as error:
        raise ImmitError("the file ends before its data do", "Copy it again once the measurement has ended.") from error
    return to_spectra([Table.of(columns)], source.overrides, trusted=True)


def _data_module(data: bytes) -> tuple[bytes, int]:
    """The data module's content, and its version."""
    position = 52
    while data.startswith(b"MODULE", position):
        name, length, version = struct.unpack_from("<10s25xII", data, position + 6)
        start = position + 57
        if length == 0xFFFFFFFF:  # From EC-Lab 11.50 on, the header is longer.
            length, _, version = struct.unpack_from("<III", data, position + 45)
            start += 8
        if name.startswith(b"VMP data"):
            return struct.unpack_from(f"{length}s", data, start)[0], version
        position = start + length
    raise ImmitError("this BioLogic file has no data module", "It may be damaged, or hold settings alone.")


def _column_numbers(module: bytes, version: int) -> list[int]:
    (count,) = struct.unpack_from("B", module, 4)
    if version >= 10 or module[5:6] == b"\0":
        numbers = struct.unpack_from(f"<{count}H", module, 6)
    else:
        numbers = struct.unpack_from(f"<{count}{'H' if version else 'B'}", module, 5)
    return [number % 256 for number in numbers]


def _columns(module: bytes, version: int) -> dict[str, Real]:
    (points,) = struct.unpack_from("<I", module)
    numbers = _column_numbers(module, version)
    if 32 not in numbers or not points:
        raise ImmitError("this BioLogic file has no impedance points", "Open the file of a PEIS or GEIS technique.")
    offsets, size = _layout(numbers, len(module), points)
    start = len(module) - points * size
    columns = {
        heading: np.ndarray(points, f"<f{_SIZES.get(number, 4)}", module, start + offsets[number], size).astype(float)
        for number, heading in _HEADINGS.items()
        if number in offsets
    }
    _check_modulus(columns)
    return columns


def _layout(numbers: list[int], length: int, points: int) -> tuple[dict[int, int], int]:
    """Where the columns stand in a record, and its size. The module's length shows whether the sizes are right."""
    record_sizes = [
        (length - start) // points for start in _RECORD_STARTS if length > start and (length - start) % points == 0
    ]
    for sizes in (_SIZES, _SIZES | _BT_LAB_SIZES):
        offsets, size = dict[int, int](), 0
        for number in numbers:
            offsets.setdefault(number, size)
            size += len(offsets.keys() & _FLAGS) == 1 if number in _FLAGS else sizes.get(number, 4)
        if size in record_sizes:
            return offsets, size
    # A new kind of column has another size. If it comes after the impedance, the modulus check will pass.
    if len(record_sizes) == 1 and offsets.keys() >= {36, 37, 38}:
        early = {number: offset for number, offset in offsets.items() if number in (32, 35, 36, 37, 38)}
        if max(early.values()) - min(early.values()) <= 16 and max(early.values()) + 4 <= record_sizes[0]:
            return early, record_sizes[0]
    raise ImmitError("the records of this BioLogic file have a layout that is not known", _EXPORT)


def _check_modulus(columns: dict[str, Real]) -> None:
    if columns.keys() >= {"Re(Z)/Ohm", "-Im(Z)/Ohm", "|Z|/Ohm"}:
        modulus = np.hypot(columns["Re(Z)/Ohm"], columns["-Im(Z)/Ohm"])
        if np.mean(np.isclose(modulus, columns["|Z|/Ohm"], rtol=1e-3, atol=0, equal_nan=True)) < 0.9:
            raise ImmitError(
                "the columns of this BioLogic file do not agree, so its layout is not a known one", _EXPORT
            )
