"""A sheet's table as named columns of text, without its titles, totals and footnotes."""

import itertools
import re
import warnings
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from explore.errors import InputError
from explore.tables import limits
from explore.tables.delimited import Row
from explore.tables.header import find_header, tidy
from explore.tables.numbers import is_number
from explore.tables.sheets import Sheet
from explore.tables.text import warn_of_guess

HEAD_ROWS = 3 * limits.TITLE_ROWS
_BLOCK_CELLS = 200_000
_TAIL_ROWS = 20
_TOTAL = re.compile(r"(grand )?totals?:?|(sum|mean|average):?", re.IGNORECASE)
_NOTE = re.compile(r"[#*†©]|(sources?|notes?|footnotes?)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Cells:
    source: str
    columns: dict[str, np.ndarray]
    lines: np.ndarray
    separator: str | None


def pick_sheet(sheets: list[Sheet]) -> Sheet:
    """The first sheet that looks like a table of numbers, passing over covers and notes."""
    if len(sheets) == 1:
        return sheets[0]
    heads = [list(itertools.islice(sheet.rows, HEAD_ROWS)) for sheet in sheets]
    counts = [sum(any(map(is_number, cells)) for _, cells in head) for head in heads]
    tables = [i for i, count in enumerate(counts) if count and 4 * count >= max(counts)] or [0]
    chosen = sheets[tables[0]]
    if len(tables) > 1:
        warnings.warn(
            f"{chosen.source} was read, but other sheets hold tables too. To read another, name "
            "it (sheet, or --sheet) or move it to the front.",
            stacklevel=2,
        )
    return replace(chosen, rows=itertools.chain(heads[tables[0]], chosen.rows))


def read_cells(sheet: Sheet, names: Sequence[str] | None = None) -> Cells:
    """`names` stand in for the header if the sheet has none."""
    source = sheet.source
    head = list(itertools.islice(sheet.rows, HEAD_ROWS))
    if not head:
        raise InputError(f"{source} is empty. It needs a header and at least one row of data.")
    if max(len(cells) for _, cells in head) > limits.COLUMNS:
        raise InputError(f"{source} has more than {limits.COLUMNS:,} columns, which is the limit.")
    position, start = find_header(head, source)
    if position is not None:
        header = _header_cells(head[position][1], head[start:], sheet.separator)
    elif names is not None and len(names) == sum(map(bool, head[start][1])):
        header = list(names)
    else:
        raise InputError(
            f"{source}, line {head[start][0]}: the table starts with numbers. "
            "Add a row above them that names each column."
        )
    rows = _without_footer(itertools.chain(head[start:], sheet.rows), len(header), source)
    columns, lines = _gather(_even_rows(rows, header, sheet), len(header), source)
    named = _name_columns(header, columns, lines, source)
    if sheet.guessed_encoding:
        texts = itertools.chain(named, *named.values())
        if example := next((text for text in texts if not tidy(text).isascii()), None):
            warn_of_guess(source, sheet.guessed_encoding, example)
    return Cells(source, named, lines, sheet.separator)


def _header_cells(cells: list[str], body: list[Row], separator: str | None) -> list[str]:
    if cells[0].startswith("# ") or (cells[0] == "#" and separator == " "):
        cells = [cells[0][2:], *cells[1:]] if cells[0][2:] else cells[1:]
    # R's write.table numbers the rows and leaves that column out of the header.
    if len(body) > 1 and all(
        len(row) == len(cells) + 1 and row[0] == str(count) and row[-1]
        for count, (_, row) in enumerate(body, 1)
    ):
        cells = ["", *cells]
    while not cells[-1]:
        cells = cells[:-1]
    return cells


def _without_footer(rows: Iterator[Row], width: int, source: str) -> Iterator[Row]:
    tail: deque[Row] = deque()
    for row in rows:
        tail.append(row)
        if len(tail) > _TAIL_ROWS:
            yield tail.popleft()
    while len(tail) > 1:
        line, cells = tail[-1]
        filled = [cell for cell in cells if cell]
        column = cells.index(filled[0])
        above = [row[column] for _, row in list(tail)[:-1] if column < len(row)]
        alone = len(filled) == 1 < width and not is_number(filled[0])
        is_note = alone and (_NOTE.match(filled[0]) or line > tail[-2][0] + 1 or " " in filled[0])
        if filled[0] in above or not (is_note or any(map(_TOTAL.fullmatch, filled[:1]))):
            break
        warnings.warn(
            f"{source}, line {line} ({filled[0][:40]}) was taken for a "
            f"{'note' if is_note else 'summary row'} and left out.",
            stacklevel=2,
        )
        tail.pop()
    yield from tail


def _even_rows(rows: Iterator[Row], header: list[str], sheet: Sheet) -> Iterator[Row]:
    width = len(header)
    for line, cells in rows:
        if len(cells) != width:
            if cells[0].startswith("#") and len(cells) < width and sheet.separator:
                continue
            if any(cells[width:]) or (len(cells) < width and sheet.separator):
                raise uneven_row(sheet.source, line, cells, width)
            cells = cells[:width] + [""] * (width - len(cells))
        if cells != header:  # Files joined end to end repeat their header.
            yield line, cells


def uneven_row(source: str, line: int, cells: list[str], width: int) -> InputError:
    mend = (
        "Name every column, and put quotation marks round a value that holds the separator."
        if len(cells) > width
        else "Give every column a cell, even an empty one, and check that the file is complete."
    )
    return InputError(
        f"{source}, line {line} has {len(cells)} cells but the header has {width}. {mend}"
    )


def _gather(rows: Iterator[Row], width: int, source: str) -> tuple[list[np.ndarray], np.ndarray]:
    """Rows go into arrays a block at a time, as Python's strings take four times the memory."""
    blocks, lines, count = [], [], 0
    while block := list(itertools.islice(rows, _BLOCK_CELLS // width)):
        count += len(block)
        limits.check_cells(source, count * width)
        lines.append(np.array([line for line, _ in block]))
        blocks.append(np.array([cells for _, cells in block], dtype=np.dtypes.StringDType()))
    if not blocks:
        raise InputError(f"{source} has a header but no rows of data.")
    return [np.concatenate([b[:, i] for b in blocks]) for i in range(width)], np.concatenate(lines)


def _name_columns(
    header: list[str], columns: list[np.ndarray], lines: np.ndarray, source: str
) -> dict[str, np.ndarray]:
    names = [tidy(cell) for cell in header]
    for name, count in Counter(filter(None, names)).items():
        if count > 1:
            raise InputError(f"{source} has {count} columns named '{name}'. Rename or delete one.")
    for position, (name, column) in enumerate(zip(names, columns, strict=True)):
        # An unnamed first column of whole numbers is the index that pandas and R write.
        if name or (position == 0 and np.strings.isdecimal(column).all()):
            continue
        if len(filled := np.flatnonzero(column != "")):
            raise InputError(
                f"{source}: column {position + 1} has no name, but line {lines[filled[0]]} has "
                f"{column[filled[0]][:40]!r} in it. Name the column or delete it."
            )
    return {name: column for name, column in zip(names, columns, strict=True) if name}
