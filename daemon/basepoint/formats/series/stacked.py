"""Files with several tables of times, one below the other. One of them is read."""

from typing import NamedTuple

from basepoint.formats.numbers import is_missing
from basepoint.formats.power_units import is_amount
from basepoint.formats.series import stamps, words
from basepoint.formats.table import Row, Table, fold, listed
from basepoint.model.errors import InputError

_LONGEST_SUMMARY = 20


class _Block(NamedTuple):
    header: Row
    rows: list[int]  # with its titles, and with those of later blocks that have the same header
    timed: int


def is_a_figure(cell: str) -> bool:
    return is_amount(cell) or stamps.has_date(cell) or stamps.is_clock(cell)


def one_table(table: Table, number: int | None) -> Table:
    """The one with this number, from 1; else the first of demand that is not a mere summary."""
    table = _without_a_summary(table)
    top, blocks = _blocks(table)
    tables = [block for block in blocks if block.timed > 1]
    if number is not None and not 1 <= number <= max(len(tables), 1):
        raise InputError(f"{table.source}: --table is {number}, and it has {max(len(tables), 1)}")
    if not tables or len(blocks) == 1:
        return table
    chosen = tables[number - 1] if number else _likeliest(tables)
    kept = sorted({*range(chosen.rows[0] if chosen is tables[0] else top), *chosen.rows})
    notes = list(table.notes)
    if len(tables) > 1:
        notes.append(
            f"{'' if number else 'warning: '}of {len(tables)} tables, number "
            f"{tables.index(chosen) + 1} is read, with {listed(chosen.header, 4)}; see --table"
        )
    elif below := sorted(set(range(len(table.rows))).difference(kept)):
        notes.append(f"passed over a table that has no times, from line {table.lines[below[0]]}")
    rows, lines = [table.rows[k] for k in kept], [table.lines[k] for k in kept]
    return table._replace(rows=rows, lines=lines, notes=tuple(notes))


def _without_a_summary(table: Table) -> Table:
    """Rows such as `Peak, 450` that stand apart at the end."""
    rows, lines = table.rows, table.lines
    start = next((k for k in range(len(rows) - 1, 0, -1) if lines[k] > lines[k - 1] + 1), 0)
    if not 1 < len(rows) - start <= _LONGEST_SUMMARY or not _count_timed(rows[:start][-3:]):
        return table
    if any(_count_timed([row]) or not row[0].strip()[:1].isalpha() for row in rows[start:]):
        return table
    note = f"passed over what stands below the table, from line {lines[start]}"
    return table._replace(rows=rows[:start], lines=lines[:start], notes=(*table.notes, note))


def _likeliest(tables: list[_Block]) -> _Block:
    def is_of_demand(name: str) -> bool:
        is_other = words.FORECAST.search(name) or words.NOT_DEMAND.search(name)
        return bool(words.DEMAND.search(name)) and not is_other

    fit = [each for each in tables if any(map(is_of_demand, map(fold, each.header)))] or tables
    return next(each for each in fit if 3 * each.timed >= max(other.timed for other in fit))


def _blocks(table: Table) -> tuple[int, list[_Block]]:
    """How many rows of titles the file starts with, and its blocks in order."""
    rows = table.rows
    is_text = [not (row[0][:4].isdigit() or any(map(_has_a_figure, row))) for row in rows]
    starts = [k for k, text in enumerate(is_text) if text and (k == 0 or not is_text[k - 1])]
    blocks: dict[Row, _Block] = {}
    header: Row = ()
    top = 0
    for start, end in zip([0, *starts], [*starts, len(rows)], strict=True):
        data = next((k for k in range(start, end) if not is_text[k]), end)
        timed = _count_timed(rows[data:end])
        head = max(range(start, data), key=lambda k: _merit(rows[k]), default=None)
        is_first = not any(block.timed for block in blocks.values())
        if (
            head is not None
            and data < end
            and (is_first or _is_a_header(table, start, head, timed))
        ):
            header = tuple(filter(None, map(str.strip, rows[head])))
            top = head if is_first else top
        if start < end:
            block = blocks.setdefault(key := tuple(map(fold, header)), _Block(header, [], 0))
            block.rows.extend(range(start, end))
            blocks[key] = block._replace(timed=block.timed + timed)
    return top, list(blocks.values())


def _has_a_figure(cell: str) -> bool:
    return cell[:2].isdigit() or is_a_figure(cell.strip())


def _count_timed(rows: list[Row]) -> int:
    """Going by a sample. Such a row has two figures, and starts with one or has a date."""

    def is_timed(row: Row) -> bool:
        cells = [cell for cell in map(str.strip, row) if cell]
        has_a_time = is_a_figure(cells[0]) or any(map(stamps.has_date, cells))
        return has_a_time and sum(map(is_a_figure, cells)) > 1

    sample = rows[:: len(rows) // 20 + 1]
    return len(rows) * sum(map(is_timed, sample)) // max(len(sample), 1)


def _merit(row: Row) -> tuple[int, int]:
    names = [fold(cell) for cell in row if not is_missing(cell.strip())]
    return len(names), sum(bool(words.KNOWN.search(name)) for name in names)


def _is_a_header(table: Table, start: int, head: int, timed: int) -> bool:
    """Rather than a remark among the rows."""
    names = [fold(cell) for cell in table.rows[head] if not is_missing(cell.strip())]
    is_apart = head > start or table.lines[start] > table.lines[start - 1] + 1
    has_a_time = any(map(words.OF_TIME.search, names))
    measured = (words.DEMAND, words.POWER, words.NOT_DEMAND, words.FORECAST)
    has_a_quantity = any(each.search(name) for each in measured for name in names)
    is_named = (has_a_time or has_a_quantity) if is_apart else (has_a_time and has_a_quantity)
    return len(names) > 1 and (is_named or (is_apart and not timed))
