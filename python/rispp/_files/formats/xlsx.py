"""Excel workbooks, as rows of cells for each sheet."""

import warnings
from contextlib import closing
from typing import Any, BinaryIO
from zipfile import ZipFile

from rispp._base.text import plain
from rispp._files.formats import entry
from rispp._files.formats.rows import Row, in_ascii, is_comment, trimmed, with_decimal_points
from rispp._files.guards import FileError, check_bytes, check_memory

_MEMORY_PER_BYTE_OF_XML = 16


def recognises(archive: ZipFile) -> bool:
    return {"[Content_Types].xml", "xl/workbook.xml"} <= set(archive.namelist())


def read(file: BinaryIO, archive: ZipFile) -> dict[str, list[Row]]:
    """The sheets that have numbers. A row's line is its number in the sheet."""
    size = sum(info.file_size for info in archive.infolist() if info.filename.endswith(".xml"))
    check_bytes(f"unpacking a workbook of {size} bytes", _MEMORY_PER_BYTE_OF_XML * size)
    try:
        sheets = _sheets(file)
    except (FileError, MemoryError, ImportError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise FileError(f"this workbook is truncated or damaged ({plain(error):.200})") from error
    sheets = {
        name: rows
        for name, rows in sheets.items()
        if any(entry.looks_like_one(cell) for row in rows for cell in row.cells)
    }
    if not sheets:
        raise FileError("no sheet of this workbook has numbers")
    return sheets


def _sheets(file: BinaryIO) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of styles and extensions that openpyxl would not keep.
        # It gives either the formulas or their results, and a formula may lack its result.
        with (
            closing(load_workbook(file, read_only=True, data_only=True)) as results,
            closing(load_workbook(file, read_only=True)) as formulas,
        ):
            return {page.title: _rows(page, formulas[page.title]) for page in results.worksheets}


def _rows(results: Any, formulas: Any) -> list[Row]:
    for page in (results, formulas):
        page.reset_dimensions()  # Some programs declare a wrong size.
    texts, span = {}, 0
    for line, pair in enumerate(zip(results.rows, formulas.rows, strict=True), 1):
        if cells := trimmed([_text(*cell) for cell in zip(*pair, strict=True)]):
            texts[line], span = cells, max(span, len(cells))
            check_memory("a sheet", (len(texts), span))
    rows = []
    for line in range(1, max(texts, default=0) + 1):
        cells = texts.get(line, [])
        text = "\t".join(cells).strip()
        rows.append(Row(line, [] if len(cells) == 1 and is_comment(text) else cells, span, text))
    return with_decimal_points(rows)


def _text(result: Any, formula: Any) -> str:
    value = result.value
    if value is None:
        unsolved = formula.data_type == "f" and result.data_type == "n"
        return "=formula without a saved result" if unsolved else ""
    if result.data_type == "n" and "%" in result.number_format:
        return f"{100 * value:.15g}%"  # As it is shown, so that it agrees with its heading.
    return in_ascii(str(value)).strip()
