"""The built-in elements: every one that the modules below define, in their order."""

from immit.builtin.elements import basic, diffusion
from immit.plugin import Element

ELEMENTS = list(
    dict.fromkeys(item for module in (basic, diffusion) for item in vars(module).values() if isinstance(item, Element))
)
