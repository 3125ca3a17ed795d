"""Spectra, levels, numbers, files and errors: what every other layer stands on."""
