"""The file formats that immit reads."""

from immit.plugin import Importer

IMPORTERS: list[Importer] = []
