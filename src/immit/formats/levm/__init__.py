"""LEVM's input files, in and out, and its output files."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from immit.data.levm_parser import is_levm

if TYPE_CHECKING:
    from immit.formats.levm.loading import load_levm
    from immit.formats.levm.outputs import write_levm_outputs
    from immit.formats.levm.writing import write_levm

__all__ = ["is_levm", "load_levm", "write_levm", "write_levm_outputs"]

# Every file that is opened is asked `is_levm`, which must not wait for the rest.
_HOMES = {"load_levm": "loading", "write_levm": "writing", "write_levm_outputs": "outputs"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
