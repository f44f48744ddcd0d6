"""Which of a sheet's first rows names the columns."""

import itertools
import re
import unicodedata
import warnings
from collections import Counter

from explore.errors import InputError
from explore.tables import limits
from explore.tables.delimited import Row
from explore.tables.numbers import is_missing, is_number

_UNIT = re.compile(r"[(\[].*[)\]]|%|-|units?:?|", re.IGNORECASE)


def tidy(text: str) -> str:
    """A name or label with one spelling for each accent and each kind of space."""
    text = re.sub(r"^'(?=\s*[-=+@])", "", text)  # It only keeps a formula from running.
    return " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())


def find_header(head: list[Row], source: str) -> tuple[int | None, int]:
    """The positions in `head` of the header, if there is one, and of the first row of data."""
    # Titles and footnotes fill a cell or so, and may outnumber the rows of a short table.
    wide = [cells for _, cells in head if sum(map(bool, cells)) > 1]
    rows = wide if len(wide) > 1 else [cells for _, cells in head]
    body = rows[len(rows) // 2 :][-30:]
    filled = Counter(i for cells in body for i, cell in enumerate(cells) if cell)
    usual = [i for i, count in filled.items() if 2 * count > len(body)] or list(filled)
    numbers = Counter(i for cells in body for i, cell in enumerate(cells) if is_number(cell))
    numeric = [i for i in usual if 2 * numbers[i] >= filled[i]]

    def cells_at(position: int, columns: list[int]) -> list[str]:
        cells = head[position][1]
        return [cells[i] if i < len(cells) else "" for i in columns]

    def is_wordy(position: int) -> bool:
        cells = cells_at(position, numeric) if position < len(head) - 1 else []
        return not all(map(is_missing, cells)) and not any(map(is_number, cells))

    def is_title(position: int) -> bool:
        cells = cells_at(position, usual)
        # numpy writes its header as a comment, but then no other header follows.
        if head[position][1][0].startswith("#") and is_wordy(position + 1):
            return True
        index_only = len(usual) == 2 and not head[position][1][0] and is_wordy(position)
        return 2 * sum(map(bool, cells)) <= len(usual) and not index_only

    def is_flawed(position: int) -> bool:
        cells = cells_at(position, usual)
        return (
            len(usual) == 1
            or not all(cells[1:])
            or len(set(cells)) < len(cells)
            or cells[0].endswith(":")
            or any(map(is_number, cells))
            or head[position + 1][0] > head[position][0] + 1
            or _width(head[position][1]) != _width(head[position + 1][1])
        )

    def is_units(position: int) -> bool:
        return all(_UNIT.fullmatch(cell) for cell in cells_at(position, numeric))

    first = next((p for p in range(len(head)) if not is_title(p)), len(head))
    if first > min(limits.TITLE_ROWS, len(head) - 1):
        raise InputError(
            f"{source}: no header was found in the first {limits.TITLE_ROWS} rows. "
            "Delete what stands above the names of the columns."
        )
    while is_wordy(first + 1) and not is_units(first + 1) and is_flawed(first):
        first += 1
    if _holds_data(cells_at(first, numeric), len(usual)):
        return None, first
    if is_wordy(first + 1) and (is_units(first + 1) or len(numeric) > 1):
        line, cells = head[first + 1]
        warnings.warn(
            f"{source}, line {line} ({', '.join(filter(None, cells))[:60]}) was taken for units "
            "and left out.",
            stacklevel=2,
        )
        return first, first + 2
    return first, first + 1


def _width(cells: list[str]) -> int:
    return max(i for i, cell in enumerate(cells) if cell)


def _holds_data(cells: list[str], width: int) -> bool:
    """Whether the cells above columns of numbers are data, and not names such as 2020, 2021."""
    if not any(map(is_number, cells)) or not all(is_number(c) or is_missing(c) for c in cells):
        return False
    if len(cells) in (1, width) or not all(cell.isdecimal() for cell in cells):
        return True
    return len({int(b) - int(a) for a, b in itertools.pairwise(cells)} - {0}) != 1
