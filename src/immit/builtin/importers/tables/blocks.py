"""Finds the tables in a text: runs of numbers, each with the headings that stand above it."""

import re
from collections import Counter
from dataclasses import dataclass, field

from immit.builtin.importers.tables.cells import NUMBER, SEPARATORS, Cells, find_separator, split
from immit.builtin.importers.tables.headings import meaning
from immit.builtin.importers.tables.table import MAX_COLUMNS, MAX_ROWS, MAX_SPECTRA, Table, check_limit
from immit.builtin.importers.tables.units import is_unit
from immit.data.errors import ImmitError

_COMMENT = re.compile(r"\s*(?:[#!%]+|//)(?!N/A|\S+[?!]([\t,;]|$))\s*")
_CELL_OVER_TWO_LINES = re.compile(r'(?<![^\n,;\t])"(?![,;\t])([^"\n]{1,200})\n([^"\n]{0,200})"(?![^\n,;\t])')
_DIGIT = re.compile(r"\d")
# How far above its numbers a row of headings may stand.
_REACH = 6


@dataclass
class _Block:
    cells: Cells
    headings: list[str]
    line: int
    preamble: str
    width: int
    titles: dict[int, str] = field(default_factory=dict)


def find_tables(text: str, decimal: str | None = None, first_line: int = 1) -> list[Table]:
    """Every table in the text, in order. `first_line` is the text's place in its file."""
    check_limit(text.count("\n"), MAX_ROWS, "lines")
    if '"' in text:
        text = _CELL_OVER_TWO_LINES.sub(r'"\1 \2"', text)
    lines = text.split("\n")
    separator = find_separator(lines)
    plain_row = _plain_row(separator)
    blocks: list[_Block] = []
    above: list[tuple[int, str]] = []
    for number, line in enumerate(lines, first_line):
        if plain_row.fullmatch(line):
            row = "\t".join(line.split()) if separator == " " else line.replace(separator, "\t")
        elif not line.strip(' \t,;"\xa0'):
            continue
        elif not (row := _row(line, separator, blocks[-1].width if blocks and not above else 0)):
            above.append((number, line))
            continue
        if above or not blocks:
            _start(blocks, above, row, number, separator, decimal)
            above = []
        blocks[-1].cells.rows.append(row)
        blocks[-1].cells.lines.append(number)
    return [_finish(block, separator, text.endswith("\n") or block.cells.lines[-1] < number) for block in blocks]


def _plain_row(separator: str) -> re.Pattern[str]:
    """Most lines are numbers and nothing else, and need no closer look."""
    if separator == " ":
        return re.compile(r"[ \t]*+[-+.]?\d[-+.,\deE]*+(?:[ \t]++[-+.]?\d[-+.,\deE]*+)++[ \t]*")
    cell = rf" *+[-+.]?\d[-+.\deE{'' if separator == ',' else ','}]*+ *+"
    mark = re.escape(separator)
    return re.compile(rf"{mark}*+{cell}(?:{mark}{cell})++{mark}*")


def _row(line: str, separator: str, width: int) -> str:
    """The line's cells joined by tabs, or nothing if it is text. `width` is that of the table it would go on."""
    if not _DIGIT.search(line) or _COMMENT.match(line):
        return ""
    line = re.sub(r"\s#\s.*", "", line) if separator == " " else line
    cells = [cell.replace("\t", " ") for cell in split(line, separator)]
    filled = [cell for cell in cells if cell]
    numbers = sum(1 for cell in filled if NUMBER.fullmatch(cell))
    if (
        numbers < width
        and len(loose := re.split(r"[\s;]+", line.strip())) == width
        and all(map(NUMBER.fullmatch, loose))
    ):
        return "\t".join(loose)
    mostly = numbers > 1 and (2 * numbers > len(filled) or (numbers > 2 and separator != " "))
    goes_on = width and numbers and (NUMBER.fullmatch(filled[0]) or (numbers > 1 and len(cells) == width))
    return "\t".join(cells) if mostly or goes_on else ""


def _width(row: str) -> int:
    return row.rstrip("\t ").count("\t") + 1


def _start(
    blocks: list[_Block], above: list[tuple[int, str]], row: str, line: int, separator: str, decimal: str | None
) -> None:
    """After text, numbers either start a new table or go on with the last one."""
    width = _width(row)
    check_limit(width, MAX_COLUMNS, "columns")
    headings, heading_line = _find_headings(above[-_REACH:], separator, width)
    preamble = "\n".join(text for number, text in above[-2000:] if number != heading_line)
    if blocks and not headings and _goes_on(blocks[-1], above[-1][1], separator, width):
        blocks[-1].titles[len(blocks[-1].cells.rows)] = preamble
        return
    if blocks and len(blocks[-1].cells.rows) < 3 and not blocks[-1].headings:
        # Settings that happen to be numbers belong to the preamble.
        preamble = f"{blocks[-1].preamble[-50_000:]}\n{preamble}"
    blocks.append(_Block(Cells(decimal), headings, heading_line or line, preamble, width))
    check_limit(len(blocks), MAX_SPECTRA, "tables")


def _goes_on(block: _Block, last_text: str, separator: str, width: int) -> bool:
    if _COMMENT.match(last_text) or separator == " ":
        return width == block.width
    return width == block.width and sum(map(bool, split(last_text, separator))) != width


def _find_headings(above: list[tuple[int, str]], separator: str, width: int) -> tuple[list[str], int | None]:
    """The row that names the most columns, with any row of units under it merged in."""
    best, best_score, place = list[str](), 0.0, 0
    for index, (_, line) in enumerate(above):
        for cells, is_native in _ways_to_split(line[:100_000], separator, width):
            if len(cells) > MAX_COLUMNS:
                continue
            known = len({(found.role, found.level) for found in map(meaning, cells) if found.is_plain})
            fits = _width("\t".join(cells)) == width
            enough = known >= 2 if not (fits and is_native) else known >= 1
            if enough and (fits or is_native) and known + fits / 2 >= best_score + (index == place) / 100:
                best, best_score, place = cells, known + fits / 2, index
    if not best:
        return [], None
    for _, line in above[place + 1 : place + 3]:
        units = split(_COMMENT.sub("", line, 1) if line[0] != "\t" and _COMMENT.match(line) else line, separator)
        filled = [unit for unit in units if unit]
        if (
            filled
            and 2 * sum(map(is_unit, filled)) >= min(len(filled), 4)
            and (separator != " " or len(units) == len(best))
        ):
            units += [""] * len(best)
            best = [
                f"{name} ({unit})" if unit and not meaning(name).unit else name
                for name, unit in zip(best, units, strict=False)
            ]
            break
    return best, above[place][0]


def _ways_to_split(line: str, separator: str, width: int) -> list[tuple[list[str], bool]]:
    """Headings are often set apart otherwise than the numbers. True marks a split that is sure to line up."""
    comment = _COMMENT.match(line)
    ways = []
    for text in [line[comment.end() :], line] if comment else [line]:
        if not text.strip():
            continue
        ways += [(split(text, other), other == separator) for other in SEPARATORS[:-1] if other in text]
        bare = text.strip(" \t,;").strip('"').strip()
        ways += [(re.split(r"\s{2,}|\t", bare), False), (_join_words(split(text.rstrip(",;"), " "), width), False)]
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


def _finish(block: _Block, separator: str, is_whole: bool) -> Table:
    rows, headings = block.cells.rows, block.headings
    widths = [_width(row) for row in rows]
    width = max(Counter(widths).items(), key=lambda item: item[::-1])[0]
    check_limit(width, MAX_COLUMNS, "columns")
    # Where a cell is missing among spaces, or the file was cut short, the row's numbers cannot be trusted.
    for index in range(len(rows)) if separator == " " else [] if is_whole else [len(rows) - 1]:
        if widths[index] < width:
            rows[index] = ""
    if headings and len(headings) == width - 1 and block.cells.texts(0)[:3] == ["1", "2", "3"]:
        headings = ["", *headings]  # R gives its column of row numbers no heading.
    table = Table(
        headings + [""] * (width - len(headings)),
        len(rows),
        block.cells.numbers,
        block.cells.texts,
        block.line,
        block.preamble,
        block.titles,
    )
    if separator in " ,":
        _guard_long_rows(table, block, widths, len(headings) if separator == "," and headings else width)
    return table


def _guard_long_rows(table: Table, block: _Block, widths: list[int], width: int) -> None:
    """A comma or a space inside a number shifts the rest of its row. Such a table fails if it is used."""
    for row, count, line in zip(block.cells.rows, widths, block.cells.lines, strict=True):
        if count > width and all(map(NUMBER.fullmatch, map(str.strip, row.split("\t")[: width + 1]))):
            table.fault = ImmitError(
                f"this row has {count} cells, where the table has {width} columns",
                "If its numbers hold decimal commas or spaces, save the file with semicolons or tabs between them.",
                line=line,
            )
            return
