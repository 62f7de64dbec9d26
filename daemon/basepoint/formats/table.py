"""Rows of text cells, from delimited text or from a workbook. Nothing here gives them meaning."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from statistics import mode
from typing import NamedTuple

from basepoint.formats.text import MIB, PathLike, decode, printable, read_bytes
from basepoint.formats.workbook import cell_text, is_workbook, read_workbook
from basepoint.model.errors import InputError

MAX_BYTES = 256 * MIB

Row = tuple[str, ...]

_SNIFFED_CHARACTERS = 200_000


class Table(NamedTuple):
    source: str
    rows: list[Row]  # cells are not trimmed, and rows differ in length; empty rows are left out
    lines: list[int]  # the line on which each row starts
    delimiter: str  # a workbook's numbers are written as in a comma-separated file
    notes: tuple[str, ...]
    is_text: bool = True  # so a stray delimiter may have shifted a row's cells


def read_table(path: PathLike, encoding: str | None = None, sheet: str | None = None) -> Table:
    return parse_table(read_bytes(path, MAX_BYTES), str(path), encoding, sheet)


def parse_table(data: bytes, source: str, encoding: str | None, sheet: str | None) -> Table:
    if is_workbook(data):
        numbered, note = read_workbook(data, source, sheet)
        delimiter = ","
    else:
        content, note = decode(data, source, encoding)
        content = content.replace("\0", "")
        if re.match(r"\s*(<[!?a-zA-Z]|\{\s*\"|\[\s*[\[{])", content):
            raise InputError(f"{source}: this is HTML, XML or JSON, not a table; save it as CSV")
        delimiter = _delimiter(content)
        numbered = _split(content, delimiter, source)
    if not numbered:
        raise InputError(f"{source}: the file is empty")
    notes = (note,) if note else ()
    rows = list(numbered.values())
    return Table(source, rows, list(numbered), delimiter, notes, not is_workbook(data))


def table_of(rows: Iterable[Iterable[object]], source: str) -> Table:
    """From a header and rows of texts, numbers and times in memory. `source` is for messages."""
    written = enumerate((tuple(map(cell_text, row)) for row in rows), start=1)
    numbered = {line: row for line, row in written if any(map(str.strip, row))}
    if not numbered:
        raise InputError(f"{source}: it is empty")
    return Table(source, list(numbered.values()), list(numbered), ",", (), is_text=False)


def is_a_note(first_extra: str, ends_in_figures: bool) -> bool:
    """Whether the cells beyond the header's are a note, and not the end of a shifted row."""
    return not first_extra or (ends_in_figures and bool(re.match(r"[^\d+.,-]", first_extra)))


def _delimiter(content: str) -> str:
    """Commas also stand in numbers and in prose, so another delimiter wins if it is as common."""
    if declared := re.match(r'"?sep=(.)"?\n', content):
        return declared[1]
    lines = re.sub(r'"[^"\n]*"', "", content[:_SNIFFED_CHARACTERS]).split("\n")[:500]
    counts = {each: sum(each in line for line in lines) for each in "\t;|"}
    padding = sum(bool(re.search(r"[,;|]\t", line)) for line in lines)
    counts["\t"] -= padding
    best = max(counts, key=counts.__getitem__)
    commas = sum("," in line for line in lines)
    commas_outside_numbers = sum(bool(re.search(r"(?<!\d),|,(?!\d)", line)) for line in lines)
    if not counts[best] and _is_spaced(lines, commas_outside_numbers):
        return " "
    is_common = counts[best] >= max(1, commas / 2, 0.9 * commas_outside_numbers)
    widest = {each: max(line.count(each) for line in lines) for each in (best, ",")}
    is_inside_cells = commas_outside_numbers > counts[best] and widest[","] > 2 * widest[best]
    return best if is_common and not is_inside_cells else ","


def _is_spaced(lines: Sequence[str], commas_outside_numbers: int) -> bool:
    """Whether a figure follows each time after a space, and any commas are only decimal marks."""
    timed = sum(bool(re.search(r"\d:\d\d[^\s,]* +-?\d", line)) for line in lines)
    usual = mode(line.count(",") for line in lines)
    has_header = any(line.count(",") == usual and re.search(r"\D,[^\s\d]", line) for line in lines)
    return not has_header and 2 * timed >= len(lines) - 2 > 2 * commas_outside_numbers


def _split(content: str, delimiter: str, source: str) -> dict[int, Row]:
    reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
    rows: dict[int, Row] = {}
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _has_swallowed_rows(cells, delimiter):
                raise csv.Error
            if any(map(str.strip, cells)):
                rows[line] = tuple(cells)
            line = reader.line_num + 1
    except csv.Error:
        cause = "a quotation mark is not closed, or a cell is far too long"
        raise InputError(f"{source}: line {line}: {cause}") from None
    return rows


def _has_swallowed_rows(cells: Sequence[str], delimiter: str) -> bool:
    """A quoted cell may have line breaks. One with rows of figures in it lacks a closing quote."""
    figures = re.compile(rf"\n.*{re.escape(delimiter)}\"?-?\d")
    return any(map(figures.search, cells))


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A name as words to compare: no case, accents or punctuation. `Min_MW` gives `min mw`."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    plain = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    return " ".join(re.findall(r"[^\W_]+", plain))


def quoted(cell: str) -> str:
    """A cell as a message shows it."""
    return f"'{printable(cell if len(cell) <= 60 else cell[:57] + '...')}'"


def listed(names: Sequence[str], most: int = 12) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
