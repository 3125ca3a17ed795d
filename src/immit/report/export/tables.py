"""Writes any table as CSV, tab-separated text, xlsx, Markdown, LaTeX or JSON."""

import csv
import io
import json
import os
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

from immit.data.errors import ImmitError
from immit.data.guard import write_output
from immit.data.shelf import Lazy
from immit.report.export.latex import latex_table
from immit.report.table import Cell, Table, one_line, shown

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".json", ".md", ".tex")
_DELIMITERS = {".csv": ",", ".tsv": "\t"}
# Without the byte-order mark, Excel garbles Ω.
_MARK = "\ufeff"


def suffix_of(path: str | os.PathLike[str], known: Collection[str]) -> str:
    """A path's extension in small letters, if it is one of these."""
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        cause = f"this cannot be written as {suffix}" if suffix else "the name has no extension"
        raise ImmitError(cause, f"End the name with one of: {', '.join(known)}.", file=str(path))
    return suffix


def write_table(
    tables: Table | Sequence[Table], path: str | os.PathLike[str], kind: str = "table", inputs: Iterable[str] = ()
) -> None:
    """Write one table or several, in the format that the extension names. `kind` and `inputs` are for the guard."""
    suffix = suffix_of(path, TABLE_SUFFIXES)
    if isinstance(tables, Table) and isinstance(tables.rows, Lazy) and tables.rows and suffix in _DELIMITERS:
        write_output(path, _in_pieces(tables, _DELIMITERS[suffix]), kind, inputs)
    else:
        write_output(path, table_file([tables] if isinstance(tables, Table) else tables, suffix), kind, inputs)


def _in_pieces(table: Table, delimiter: str) -> Iterator[str]:
    """A table that is too long for memory. It has no notes, and no cell that takes several columns."""
    for number, page in enumerate(table.in_pages()):
        text = delimited(page, delimiter)
        yield text.partition("\n")[2] if number else _MARK + text


def table_file(tables: Sequence[Table], suffix: str) -> str | bytes:
    """The content of a file. Several tables are sheets, or follow each other."""
    if suffix == ".xlsx":
        from immit.report.export.workbook import workbook

        return workbook(tables)
    if suffix == ".json":
        flat = [table.flat() for table in tables]
        items = [{"title": t.title, "headings": t.headings, "rows": t.rows, "notes": t.notes} for t in flat]
        return json.dumps({"tables": items}, allow_nan=False) + "\n"
    if suffix in (".md", ".tex"):
        return "\n".join(map(_markdown if suffix == ".md" else latex_table, tables))
    return _MARK + "\n".join(delimited(table, _DELIMITERS.get(suffix, "\t")) for table in tables)


def delimited(table: Table, delimiter: str) -> str:
    """Rows of text with every digit, below the notes as # lines."""
    table, stream = table.flat(), io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter, lineterminator="\n")
    writer.writerows([_inert(f"# {note}")] for note in table.notes)
    writer.writerows([_inert(cell) for cell in row] for row in (table.headings, *table.rows))
    return stream.getvalue()


def _inert(cell: Cell) -> Cell:
    """An apostrophe keeps a spreadsheet from running text as a formula. Some of them split cells at a semicolon."""
    return re.sub(r"""(^|;)(?=[\s"]*[-+=@])""", r"\1'", one_line(cell)) if isinstance(cell, str) else cell


def _markdown(table: Table) -> str:
    rows = [[_plain(shown(cell)) for cell in row] for row in (table.headings, *table.rows)]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    left = [not table.is_right(column) for column in range(len(widths))]
    rows.insert(1, ["-" * (width - 1) + ("-" if is_left else ":") for width, is_left in zip(widths, left, strict=True)])
    lines = [f"### {_plain(table.title)}", ""] if table.title else []
    for row in rows:
        cells = (
            cell.ljust(width) if is_left else cell.rjust(width)
            for cell, width, is_left in zip(row, widths, left, strict=True)
        )
        lines.append(f"| {' | '.join(cells)} |")
    if table.notes:
        # A note that starts like a list item would become a list in the list.
        lines += ["", *("- " + re.sub(r"^(\d*)([-+.)])", r"\1\\\2", _plain(note).strip()) for note in table.notes)]
    return "\n".join([*lines, ""])


def _plain(text: str) -> str:
    """Text that no Markdown reads as emphasis, a link, maths, HTML or the end of a cell."""
    text = re.sub(r"[\\`*_\[\]|$~^#@]", r"\\\g<0>", one_line(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
