"""LEVM's lettered circuits: every one that the modules below define, in the order of the alphabet."""

from immit.builtin.circuits import blocking, dispersion, drt, functions, wired
from immit.plugin import Circuit

_MODULES = (wired, dispersion, drt, blocking, functions)
CIRCUITS = sorted(
    (item for module in _MODULES for item in vars(module).values() if isinstance(item, Circuit)),
    key=lambda circuit: circuit.name,
)
