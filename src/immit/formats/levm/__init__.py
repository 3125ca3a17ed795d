"""LEVM's input files, in and out, and its output files."""

from immit.data.levm_parser import is_levm
from immit.formats.levm.loading import load_levm

__all__ = ["is_levm", "load_levm"]
