"""Rows of a text table, whichever separator it has."""

import contextlib
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from explore.errors import InputError
from explore.tables.numbers import is_number

Row = tuple[int, list[str]]
"""A line number and that line's cells, stripped of surrounding space."""

_SAMPLE_LINES = 300
_END = "\x1aend"


def split_rows(data: bytes, encoding: str, source: object) -> tuple[str, Iterator[Row]]:
    """The separator and the rows that are not empty."""
    stream = io.TextIOWrapper(io.BytesIO(data), encoding, newline=None)
    head = list(itertools.islice(stream, _SAMPLE_LINES))
    if head:
        head[0] = head[0].lstrip("\ufeff")
    if declared := re.fullmatch(r'"?sep=(.)"? *\n', head[0] if head else "", re.IGNORECASE):
        separator, head[0] = declared[1], "\n"
    else:
        separator = _find_separator(head)
    return separator, _rows(itertools.chain(head, stream), separator, source)


def _rows(lines: Iterable[str], separator: str, source: object) -> Iterator[Row]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    # The csv module lets an open quote swallow the rest of a file; it would swallow _END too.
    reader = csv.reader(itertools.chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            if raw and raw[-1].endswith(_END):
                if raw == [_END]:
                    return
                break
            cells = list(map(str.strip, raw))
            if any(cells) and not cells[0].startswith(("```", "\x1a")):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        pass
    raise InputError(
        f"{source}, line {line}: a quotation mark is never closed, or a cell is longer than "
        f"{csv.field_size_limit():,} characters. Mend that line."
    )


def _sample(head: list[str], separator: str) -> list[list[str]]:
    rows = []
    # A sample may end inside a quoted cell, and a wrong separator may seem to leave one open.
    with contextlib.suppress(InputError):
        for _, cells in _rows(head, separator, ""):
            if not cells[0].startswith("#"):
                rows.append(cells)
    return rows


def _find_separator(head: list[str]) -> str:
    """Of the separators that split the last rows evenly, the one that leaves most numbers."""
    scores: dict[str, int] = {}
    for separator in "\t;|, ":
        if separator == " " and scores:
            break
        rows = _sample(head, separator)
        body = rows[len(rows) // 2 :]
        split = [cells for cells in body if len(cells) > 1]
        if sum(len(cells) > 1 for cells in rows) < min(2, len(rows)):
            continue
        if not split or (2 * len(split) < len(body) and len(body[-1]) == 1):
            continue
        width = Counter(map(len, split)).most_common(1)[0][0]
        if separator in ", " and _is_one_column(rows, width, separator):
            continue
        scores[separator] = sum(is_number(cell) for cells in split[:20] for cell in cells[:50])
    if not scores.get(" ", 1):
        return "\t"
    return max(scores, key=scores.__getitem__, default="\t")


def _is_one_column(rows: list[list[str]], width: int, separator: str) -> bool:
    """Whether the separator only cuts numbers such as `0,5` or `1 200` under a single name."""
    return len(rows[0]) == 1 < width and all(is_number(separator.join(row)) for row in rows[1:])
