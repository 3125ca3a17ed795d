"""Cells that are more than a number: one with its unit beside it, or a complex one."""

import re

from immit.builtin.importers.tables.cells import COMPLEX, WITH_UNIT, Cells
from immit.builtin.importers.tables.headings import base_unit, meaning
from immit.builtin.importers.tables.units import parse_unit, tidy


def complex_headings(heading: str) -> tuple[str, str]:
    """The headings of the two parts of a complex column, such as "Z (kΩ)" or "Y_cell2"."""
    symbol = re.split(r"[ _(\[/*]", heading)[0]
    if not meaning(f"Re({symbol})").level:
        return f"real {heading}".strip(), f"imag {heading}".strip()
    rest = heading[len(symbol) :].lstrip("*")
    return f"Re({symbol}){rest}", f"Im({symbol}){rest}"


def simplify(cells: Cells, headings: list[str]) -> list[str]:
    """Rewrite such columns as plain numbers, and give the headings that then fit them."""
    first = [cell.strip() for cell in cells.rows[0].split("\t")]
    special = [place for place, cell in enumerate(first) if COMPLEX.fullmatch(cell) or WITH_UNIT.fullmatch(cell)]
    if not special:
        return headings
    is_headed = any(headings)
    columns, names = list[list[str]](), list[str]()
    for place, heading in enumerate(headings):
        texts = cells.texts(place)
        if place in special and COMPLEX.fullmatch(first[place]):
            parts = [match.groups() if (match := COMPLEX.fullmatch(text)) else (text, "0") for text in texts]
            texts, imag = [real for real, _ in parts], [imag.replace(" ", "").replace("+-", "-") for _, imag in parts]
            # In a complex matrix, the frequency too is written with an imaginary part.
            if not all(re.fullmatch(r"[-+0.,]+([eE].*)?", part) for part in imag):
                columns += [texts, imag]
                names += complex_headings(heading) if is_headed else ("", "")
                continue
        elif place in special:
            texts, heading = _without_unit(texts, heading)
        columns.append(texts)
        names.append(heading)
    cells.replace(["\t".join(row) for row in zip(*columns, strict=True)])
    return names


def _without_unit(texts: list[str], heading: str) -> tuple[list[str], str]:
    """A unit that all cells share moves to the heading. If it is at odds with that, it stays, and is refused later."""
    means = meaning(heading)
    matches = [WITH_UNIT.fullmatch(text) for text in texts]
    units = {match[2] for match in matches if match}
    unit = parse_unit(tidy(min(units)), base_unit(means.role, means.level))
    if len(units) > 1 or not means.role or unit is None or unit != (means.unit or unit):
        return texts, heading
    numbers = [match[1] if match else text for match, text in zip(matches, texts, strict=True)]
    return numbers, heading if means.unit else f"{heading} ({min(units)})"
