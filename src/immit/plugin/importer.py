"""The importer: a reader for one file format, chosen by content."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from immit.data.source import Source
from immit.data.spectrum import Spectrum

Reader: TypeAlias = Callable[[Source], Sequence[Spectrum]]
Detector: TypeAlias = Callable[[Source], float]


@dataclass(frozen=True, eq=False)
class Importer:
    """A named file format. Make one with `importer`."""

    name: str
    detect: Detector
    read: Reader
    doc: str = ""


def importer(name: str, /, *, detect: Detector) -> Callable[[Reader], Importer]:
    """Turn `function(source)`, which returns the file's spectra, into an importer.

    `detect(source)` says how sure it is that the file is its own, from 0 (or False) to 1 (or
    True). The surest importer reads the file.
    """

    def declare(function: Reader) -> Importer:
        from inspect import cleandoc

        return Importer(name, detect, function, cleandoc(function.__doc__ or ""))

    return declare
