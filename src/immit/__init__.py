"""Impedance-spectrum fitting in the terminal."""
