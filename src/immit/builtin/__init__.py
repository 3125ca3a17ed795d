"""The built-in plugin. Each hook imports its own modules, so a command loads only what it uses."""

from collections.abc import Iterable

from immit.plugin import Circuit, Element, Importer, Weighting, hookimpl


@hookimpl
def immit_elements() -> Iterable[Element]:
    from immit.builtin.elements import ELEMENTS

    return ELEMENTS


@hookimpl
def immit_circuits() -> Iterable[Circuit]:
    from immit.builtin.circuits import CIRCUITS

    return CIRCUITS


@hookimpl
def immit_weightings() -> Iterable[Weighting]:
    from immit.builtin.weightings import WEIGHTINGS

    return WEIGHTINGS


@hookimpl
def immit_importers() -> Iterable[Importer]:
    from immit.builtin.importers import IMPORTERS

    return IMPORTERS
