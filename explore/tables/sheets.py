"""Any table file as sheets of text cells: delimited text, xlsx or Parquet, compressed or not."""

import datetime
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from explore.errors import InputError, suggest
from explore.tables import limits
from explore.tables.delimited import Row, split_rows
from explore.tables.text import FilePath, find_encoding, fold, read_bytes, read_within

_NOT_TABLES = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"%PDF": "a PDF document",
    b"\x89HDF": "a netCDF or HDF5 file",
    b"<!doctype html": "a web page",
    b"<!DOCTYPE html": "a web page",
    b"<html": "a web page",
    b"<?xml": "an XML document",
}
_SAVE_AS = "Save the table as CSV or xlsx."


@dataclass(frozen=True)
class Sheet:
    source: str
    rows: Iterator[Row]
    separator: str | None = None
    guessed_encoding: str | None = None
    name: str = ""


def open_sheets(
    path: FilePath, sheet: str | None, encoding: str | None, decimal: str | None
) -> list[Sheet]:
    """The sheet asked for, or else every visible one. Rows are read as they are asked for."""
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark must be '.' or ',', not {decimal!r}.")
    data = _unpack(read_bytes(path, limits.TABLE_BYTES), path)
    if data.startswith(b"PK\x03\x04"):
        return _workbook_sheets(data, path, sheet, decimal)
    if sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheet '{sheet}'. Leave it out.")
    if data.startswith(b"PAR1") and data.endswith(b"PAR1"):
        return [Sheet(str(path), _text_rows(_parquet_rows(data, path), path, decimal))]
    for signature, kind in _NOT_TABLES.items():
        if data[:200].lstrip().startswith(signature):
            raise InputError(f"{path} is {kind}. {_SAVE_AS}")
    return [text_sheet(data, str(path), encoding)]


def text_sheet(data: bytes, source: str, encoding: str | None) -> Sheet:
    encoding, guessed = find_encoding(data, source, encoding)
    separator, rows = split_rows(data, encoding, source)
    return Sheet(source, rows, separator, encoding if guessed else None)


def _unpack(data: bytes, path: FilePath) -> bytes:
    """The one file inside a gzip or zip. A workbook, itself a zip, is left as it is."""
    try:
        if data.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(data)) as stream:
                inner = read_within(stream.read, path, limits.TABLE_BYTES)
        elif data.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            if _is_workbook(archive, path):
                return data
            names = [n for n in archive.namelist() if not re.search(r"^__MACOSX|/$", n)]
            if len(names) != 1:
                raise InputError(f"{path} is a zip of {len(names)} files, not a table. {_SAVE_AS}")
            inner = archive.read(names[0])
        else:
            return data
        if inner.startswith(b"\x1f\x8b") or (
            inner.startswith(b"PK\x03\x04")
            and not _is_workbook(zipfile.ZipFile(io.BytesIO(inner)), path)
        ):
            raise InputError(f"{path} holds another compressed file. Unpack it first.")
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise _damaged(path, error) from None
    return inner


def _is_workbook(archive: zipfile.ZipFile, path: FilePath) -> bool:
    limits.check_size(
        path, sum(member.file_size for member in archive.infolist()), limits.TABLE_BYTES
    )
    return "[Content_Types].xml" in archive.namelist()


def _damaged(path: FilePath, error: Exception) -> InputError:
    return InputError(f"{path} is damaged or incomplete ({error}). Save or download it again.")


def _workbook_sheets(
    data: bytes, path: FilePath, wanted: str | None, decimal: str | None
) -> list[Sheet]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # They concern styles, which we never read.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise.
        raise _damaged(path, error) from None
    if wanted is None:
        pages = [page for page in book.worksheets if page.sheet_state == "visible"]
    else:
        pages = [page for page in book.worksheets if fold(page.title) == fold(wanted)]
    if not pages:
        raise InputError(f"{path} has no sheet '{wanted}'.{suggest(wanted, book.sheetnames)}")
    for page in pages:
        page.reset_dimensions()  # Some writers state a wrong size, which would cut rows off.
    return [
        Sheet(
            f"{path}, sheet '{page.title}'" if len(book.worksheets) > 1 else str(path),
            _text_rows(page.iter_rows(values_only=True), path, decimal),
            name=page.title,
        )
        for page in pages
    ]


def _parquet_rows(data: bytes, path: FilePath) -> Iterator[Iterable[Any]]:
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            f"{path} is a Parquet file, which needs: pip install 'explore-engine[parquet]'"
        ) from None
    file = parquet.ParquetFile(io.BytesIO(data))
    limits.check_cells(path, file.metadata.num_rows * file.metadata.num_columns)
    names = [name for name in file.schema_arrow.names if not name.startswith("__index_level")]
    yield names
    for batch in file.iter_batches(columns=names):
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def _text_rows(rows: Iterable[Iterable[Any]], path: FilePath, decimal: str | None) -> Iterator[Row]:
    try:
        for line, values in enumerate(rows, 1):
            cells = [_cell_text(value, decimal or ".") for value in values]
            if any(cells):
                yield line, cells
    except InputError:
        raise
    except Exception as error:  # As above.
        raise _damaged(path, error) from None


def _cell_text(value: Any, decimal: str) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        # A stored 1.234 is no thousand, and a fourth decimal shows it.
        return re.sub(r"^(-?[1-9]\d{0,2}\.\d{3})$", r"\g<1>0", repr(value)).replace(".", decimal)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).strip()
