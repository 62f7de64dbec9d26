"""One sheet of an xlsx or xls workbook, with its cells written as a CSV file would have them."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from datetime import datetime, time, timedelta
from itertools import zip_longest
from typing import Any, cast

from basepoint.formats.text import MIB
from basepoint.model.errors import InputError, suggestion
from basepoint.model.extras import needs_extra

MAX_UNPACKED_BYTES = 512 * MIB

_OLD_FORMAT = b"\xd0\xcf\x11\xe0"
_LONGEST_TIME_DAYS = 32  # a date in January 1900 is a time of day, such as 24:00

Rows = dict[int, tuple[str, ...]]


def is_workbook(data: bytes) -> bool:
    return data.startswith(_OLD_FORMAT) or (
        data.startswith(b"PK\x03\x04") and b"xl/workbook" in data
    )


def read_workbook(data: bytes, source: str, sheet: str | None) -> tuple[Rows, str | None]:
    """The rows by their numbers, and a note if the sheet was one of several."""
    read = _read_xls if data.startswith(_OLD_FORMAT) else _read_xlsx
    try:
        name, rows, sheets = read(data, source, sheet)
    except ImportError:
        cause = needs_extra("unless it is saved as CSV, a workbook", "xlsx")
        raise InputError(f"{source}: {cause}") from None
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in zlib, the XML parser or either library
        raise InputError(f"{source}: the workbook is damaged or encrypted: {error}") from None
    is_a_choice = sheet is None and sheets > 1
    rows = {number: row for number, row in sorted(rows.items()) if "".join(row).strip()}
    return rows, f"read the sheet {name!r}; --sheet chooses another" if is_a_choice else None


def _read_xlsx(data: bytes, source: str, wanted: str | None) -> tuple[str, Rows, int]:
    import openpyxl

    members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise InputError(f"{source}: it unpacks to over {MAX_UNPACKED_BYTES // MIB} MiB")
    with warnings.catch_warnings(action="ignore"):  # of styles that are not read anyway
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
            for data_only in (True, False)
        )
        visible = {sheet.title: sheet.sheet_state == "visible" for sheet in values.worksheets}
        name, rows = _choose_sheet(visible, lambda name: _rows(values[name]), source, wanted)
        _mark_bare_formulas(rows, formulas[name])
    return name, rows, len(visible)


def _read_xls(data: bytes, source: str, wanted: str | None) -> tuple[str, Rows, int]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    def shown(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE and cell.value < _LONGEST_TIME_DAYS:
            return cell_text(timedelta(days=cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _shown(xlrd.xldate_as_datetime(cell.value, book.datemode), "")
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        return _shown(value, style.format_str if style else "")

    def rows_of(name: str) -> Rows:
        rows = enumerate(book.sheet_by_name(name).get_rows(), start=1)
        return {number: tuple(map(shown, row)) for number, row in rows}

    visible = {sheet.name: not sheet.visibility for sheet in book.sheets()}
    return *_choose_sheet(visible, rows_of, source, wanted), len(visible)


def _choose_sheet(
    visible: dict[str, bool], rows_of: Callable[[str], Rows], source: str, wanted: str | None
) -> tuple[str, Rows]:
    """The one asked for, else the first visible one that has rows of figures."""
    if wanted is not None:
        if wanted not in visible:
            raise InputError(f"{source}: no sheet {wanted!r}; {suggestion(wanted, visible)}")
        return wanted, rows_of(wanted)
    for name in filter(visible.get, visible):
        rows = rows_of(name)
        if any(sum(cell[:1].isdigit() for cell in row) > 1 for row in rows.values()):
            return name, rows
    first = next(iter(visible))
    return first, rows_of(first)


def _rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # some programs store a wrong size, which would cut the sheet short
    shown = (tuple(_shown(cell.value, cell.number_format) for cell in row) for row in sheet.rows)
    rows = enumerate(shown, start=1)
    return {number: row for number, row in rows if any(map(str.strip, row))}


def _mark_bare_formulas(rows: Rows, sheet: Any) -> None:
    """A formula that was saved without its result must not pass for an empty cell."""
    if all(map(all, rows.values())):
        return
    for number, typed in _rows(sheet).items():
        # One that has "" in it may well have given just that.
        formulas = ("" if '""' in cell else cell for cell in typed)
        cells = zip_longest(rows.get(number, ()), formulas, fillvalue="")
        rows[number] = tuple(value or formula for value, formula in cells)


def _shown(value: object, style: str | None) -> str:
    """A cell that shows 40% holds 0.4."""
    is_a_number = isinstance(value, int | float) and not isinstance(value, bool)
    if is_a_number and "%" in re.sub(r'".*?"|[\\_*].', "", style or ""):
        return f"{100 * cast(float, value):.13g}%"
    if isinstance(value, datetime):  # stored as a fraction of a day, so a little off
        value = (value + timedelta(milliseconds=500)).replace(microsecond=0)
    return cell_text(value)


def cell_text(value: object) -> str:
    """A value as a comma-separated file would have it."""
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)
