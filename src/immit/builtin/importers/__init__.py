"""The file formats that immit reads."""

from immit.builtin.importers.plain import table
from immit.plugin import Importer

IMPORTERS: list[Importer] = [table]
