"""Columns of numbers in a text file."""

import re

import numpy as np

from immit.plugin import ImmitError, Source, Spectrum, importer


@importer("table", detect=lambda source: 0.1)
def table(source: Source) -> list[Spectrum]:
    """Text or CSV columns: frequency, Z' and Z''."""
    lines = [line for line in source.text.split("\n") if re.match(r"\s*[-+.\d]", line)]
    try:
        f, real, imag = np.loadtxt([re.sub("[,;]", " ", line) for line in lines], usecols=(0, 1, 2), unpack=True)
    except ValueError as error:
        raise ImmitError(f"found no table of numbers: {error}") from error
    return [Spectrum(f, real + 1j * imag, notes=["The columns are taken as frequency (Hz), Z' and Z''."])]
