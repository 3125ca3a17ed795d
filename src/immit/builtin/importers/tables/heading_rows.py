"""Finds the row of headings among the lines above a table's numbers."""

import re

from immit.builtin.importers.tables.cells import COMMENT, NUMBER, SEPARATORS, row_width, split
from immit.builtin.importers.tables.headings import meaning
from immit.builtin.importers.tables.table import MAX_COLUMNS
from immit.builtin.importers.tables.units import is_unit, scaled_unit_in


def find_headings(above: list[tuple[int, str]], separator: str, width: int) -> tuple[list[str], int | None]:
    """The row that names the most columns, with any row of units under it merged in."""
    best, best_score, place = list[str](), 0.0, 0
    for index, (_, line) in enumerate(above):
        for cells, is_native in _ways_to_split(line[:100_000], separator, width):
            if len(cells) > MAX_COLUMNS or _is_setting(cells):
                continue
            fits = row_width("\t".join(cells)) == width
            # One known word will do in a row that is surely headings, which "Temperature,25,C" is not.
            is_sure = fits and (is_native or width == 2) and not any(map(NUMBER.fullmatch, cells))
            known = len({(m.role, m.level) for m in map(meaning, cells) if m.is_plain or (is_sure and m.level)})
            enough = known >= (1 if is_sure else 2)
            if enough and (fits or is_native) and known + fits / 2 >= best_score + (index == place) / 100:
                best, best_score, place = cells, known + fits / 2, index
    if not best:
        return [], None
    near = above[place + 1 : place + 3] + above[:place][-1:]
    merged = (_with_units(best, line, separator, is_below=number > above[place][0]) for number, line in near)
    return next(filter(None, merged), best), above[place][0]


def _is_setting(cells: list[str]) -> bool:
    """Whether the cells are a key and its value, as in "name: d"."""
    words = [cell for cell in cells if cell and not COMMENT.fullmatch(cell)]
    return len(words) == 2 and words[0].endswith(":") and not words[1].endswith(":")


def _with_units(headings: list[str], line: str, separator: str, *, is_below: bool) -> list[str]:
    """The headings with the units that the line gives them, or nothing if it is no row of units."""
    comment = COMMENT.match(line)
    # Gamry's "#" is the unit of its first column, and starts no comment.
    units = split(line[comment.end() :] if comment and line[0] != "\t" else line, separator)
    filled = [unit for unit in units if unit]
    known = sum(map(is_unit, filled))
    # Beside one sure unit, those that are not known must count too, so that they are refused and not passed over.
    has_sure_one = len(units) == len(headings) and any(is_unit(unit) and scaled_unit_in(unit) for unit in filled)
    is_enough = 2 * known >= min(len(filled), 4) or has_sure_one if is_below else known == len(filled) > 1
    if not (filled and is_enough):
        return []
    if separator == " " and len(units) != len(headings):
        # Among spaces, a column with no unit leaves no gap: each unit goes to the next heading that it suits.
        units = [units.pop(0) if units and meaning(f"{name} ({units[0]})").unit else "" for name in headings]
    return [
        f"{name} ({unit})" if unit and not meaning(name).unit else name
        for name, unit in zip(headings, units + [""] * len(headings), strict=False)
    ]


def _ways_to_split(line: str, separator: str, width: int) -> list[tuple[list[str], bool]]:
    """Headings are often set apart otherwise than the numbers. True marks a split that is sure to line up."""
    comment = COMMENT.match(line)
    ways = []
    for text in [line[comment.end() :], line] if comment else [line]:
        if not text.strip():
            continue
        ways += [(split(text, other), other == separator) for other in SEPARATORS[:-1] if other in text]
        bare = re.sub(r'^"(.*)"$', r"\1", text.strip(" \t,;")).strip()
        is_quoted = separator == " " and text.count('"') == 2 * width
        loose = [(re.split(r"\s{2,}|\t", bare), False), (_join_words(split(text.rstrip(",;"), " "), width), is_quoted)]
        ways += loose if separator in " \t" or bare.count(separator) != width - 1 else []
    return ways


def _join_words(words: list[str], width: int) -> list[str]:
    """Put together the words of each heading, in a row that has only spaces between them all."""
    if not width < len(words) <= 200:
        return words
    joined: list[str] = []
    while words:
        count = 1
        for more in range(2, 5):
            found = meaning(" ".join(words[:more]))
            if found.is_plain and not found.tag and more <= len(words) and words[more - 1] not in "-/":
                count = more
        while count < len(words) and (words[count][:1] in "([/" or words[count - 1].endswith("/")):
            count += 1
        joined.append(" ".join(words[:count]))
        words = words[count:]
    return joined
