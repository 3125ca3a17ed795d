"""LEVM's lettered circuits."""

from immit.plugin import Circuit

CIRCUITS: list[Circuit] = []
