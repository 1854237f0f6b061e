"""The cells of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any

from nextop.errors import InputError
from nextop.files.limits import MAX_UNPACKED_BYTES
from nextop.files.values.numbers import Stored

UNCALCULATED = "#UNCALCULATED!"
_DAY_ZERO = datetime(1899, 12, 31)


def is_workbook(content: bytes) -> bool:
    """Whether the file is a zip archive or an old Office file, whatever its name says."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(name: str, content: bytes) -> dict[str, list[list[str]]]:
    """The rows of each visible sheet, from its first."""
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{name}: the workbook unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB; split it")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
            return _read_sheets(content)
    except InputError:
        raise
    except Exception:  # a damaged workbook fails in whichever of the zip, XML and cell parsers meets it first
        raise InputError(
            f"{name}: the workbook is damaged, has a password or is not xlsx; save it as xlsx or CSV"
        ) from None


def _read_sheets(content: bytes) -> dict[str, list[list[str]]]:
    from openpyxl import load_workbook

    values: Any = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    formulas: Any = load_workbook(io.BytesIO(content), read_only=True)
    sheets = {}
    for sheet, twin in zip(values.worksheets, formulas.worksheets, strict=True):
        if sheet.sheet_state != "visible":  # look-up lists and old copies
            continue
        sheet.reset_dimensions()  # some programs store a size that cuts rows off
        twin.reset_dimensions()
        sheets[sheet.title] = [
            [_text(cell, source.data_type == "f") for cell, source in zip(*rows, strict=True)]
            for rows in zip(sheet.rows, twin.rows, strict=True)
        ]
    return sheets


def _text(cell: Any, is_formula: bool) -> str:
    value = cell.value
    if value is None:
        return UNCALCULATED if is_formula and cell.data_type == "n" else ""
    if isinstance(value, datetime):
        if value.year == 1900 and not re.search("(?i)[dy]", cell.number_format):  # 26 hours, shown as 2:00
            return _clock(value - _DAY_ZERO)
        return value.isoformat(" ").removesuffix("" if "h" in cell.number_format.lower() else " 00:00:00")
    if isinstance(value, time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return _clock(value)
    if type(value) in (int, float):
        if set(cell.number_format) == {"0"} and value == int(value):  # an order number shown as 0042
            return Stored(str(int(value)).zfill(len(cell.number_format)))
        return Stored(f"{Decimal(repr(value)).normalize():f}")
    return str(value)


def _clock(span: timedelta) -> str:
    return f"{span.days} d {timedelta(0, span.seconds, span.microseconds)}"
