"""The pieces that every report is made of, and their form as plain text."""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TypeAlias

from immit.report.charts.chart import Chart, Diagram
from immit.report.table import Measured, Table, figures, one_line, shown


@dataclass(frozen=True)
class Heading:
    """A line that opens a report or a part of it."""

    text: str


@dataclass(frozen=True)
class Caution:
    """A warning: a sentence that the reader must not miss."""

    text: str


@dataclass(frozen=True)
class Note:
    """Small print: an assumption, or what a mark means."""

    text: str


@dataclass(frozen=True)
class Command:
    """A next step, and what to type for it. That is never wrapped, so that it can be copied."""

    text: str
    typed: str


# A string is a paragraph, which is wrapped to the page; each line break in it stays. All text is plain, never markup.
# A block with nothing in it (no text, no rows) is passed over, so a report need not test for that.
Block: TypeAlias = str | Heading | Caution | Note | Command | Table | Chart | Diagram


def filled(blocks: Iterable[Block]) -> list[Block]:
    """The blocks that have something to show."""
    return [block for block in blocks if isinstance(block, Chart | Diagram) or _content(block)]


def _content(block: str | Heading | Caution | Note | Command | Table) -> object:
    return block if isinstance(block, str) else block.rows if isinstance(block, Table) else block.text


def charts_in(blocks: Iterable[Block]) -> list[Chart]:
    return [block for block in blocks if isinstance(block, Chart)]


def as_text(blocks: Iterable[Block], width: int = 80, draw: Callable[[Chart], str] | None = None) -> str:
    """Blocks for a terminal. Charts are left out, unless `draw` turns each into characters."""
    sections: list[list[str]] = []
    follows_heading = False
    for kind, alike in groupby(filled(blocks), type):
        parts = [lines for block in alike if (lines := _lines(block, width, draw))]
        if kind in (Caution, Note, Command):
            parts = [[line for lines in parts for line in lines]]
        if follows_heading and kind is str:
            sections[-1] += parts.pop(0)
        sections += parts
        follows_heading = kind is Heading
    return "\n\n".join("\n".join(lines) for lines in sections)


def _lines(block: Block, width: int, draw: Callable[[Chart], str] | None) -> list[str]:
    if isinstance(block, Chart):
        return [draw(block)] if draw else []
    if isinstance(block, Diagram):
        return []
    if isinstance(block, Table):
        notes = [line for note in block.notes for line in wrapped(note, width)]
        return [one_line(block.title)] * bool(block.title) + table_lines(block) + notes
    if isinstance(block, Heading):
        return [one_line(block.text)]
    if isinstance(block, str):
        return [line for part in block.split("\n") for line in wrapped(part, width) or [""]]
    if isinstance(block, Command):
        line = f"> {block.text.rstrip('.')}: {block.typed}" if block.typed else f"> {block.text}"
        return (
            [line]
            if len(line) <= width
            else bullets([block.text], ">", width) + [f"    {block.typed}"] * bool(block.typed)
        )
    return bullets([block.text], "!" if isinstance(block, Caution) else "Note:", width)


def wrapped(text: str, width: int, first: str = "", later: str = "") -> list[str]:
    """Lines that break at spaces alone, so that a circuit or a flag can be copied whole."""
    return textwrap.wrap(
        text, width, initial_indent=first, subsequent_indent=later, break_long_words=False, break_on_hyphens=False
    )


def bullets(sentences: Iterable[str], mark: str, width: int = 80) -> list[str]:
    """Sentences wrapped under a mark."""
    return [line for sentence in sentences for line in wrapped(sentence, width, f"{mark} ", " " * (len(mark) + 1))]


def columns(rows: Iterable[Sequence[str]], align: str = "") -> list[str]:
    """Rows as lines of aligned text. `align` has ">" for each column that is set to the right."""
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    sides = align.ljust(len(widths), "<")
    return [
        "  ".join(f"{cell:{side}{size}}" for cell, side, size in zip(row, sides, widths, strict=False) if size).rstrip()
        for row in table
    ]


def table_lines(table: Table) -> list[str]:
    """The headings, unless all are empty, and the rows. Values with errors line up at their ±."""
    texts = []
    for heading, cells in zip(table.headings, table.columns, strict=True):
        pieces = [figures(cell) if isinstance(cell, Measured) else None for cell in cells]
        column = [shown(own or cell, typeset=False) for own, cell in zip(pieces, cells, strict=True)]
        if any(pieces):
            # The place where the value's own digits end.
            ends = [
                text.index(own.value) + len(own.value) if own else len(text)
                for own, text in zip(pieces, column, strict=True)
            ]
            column = [" " * (max(ends) - end) + text for end, text in zip(ends, column, strict=True)]
            heading = heading.rjust(max(ends))
        texts.append([one_line(heading), *column])
    align = "".join(">" if table.is_right(place) else "<" for place in range(len(texts)))
    return columns(zip(*texts, strict=True), align)[0 if any(table.headings) else 1 :]
