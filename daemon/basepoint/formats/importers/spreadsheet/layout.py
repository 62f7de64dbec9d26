"""Where in a sheet the table of units is, and what stands beside it, above it and below it."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from basepoint.formats.importers.records import has_a_figure, has_data, header_of
from basepoint.formats.importers.spreadsheet.columns import field_of, stem
from basepoint.formats.numbers import is_missing
from basepoint.formats.table import Row, Table, fold, listed
from basepoint.model.errors import InputError

_PRICE = re.compile(r"(fuel|unit)?(price|cost|preis|prix)s?(per[a-z]+)?|")
_WIDEST_PRICE_LIST = 5

IsKnown = Callable[[str], float]


class Layout(NamedTuple):
    units: Table  # with its titles
    price_lists: list[Table]  # each starts with its header


def find_layout(table: Table, is_known: IsKnown, number: int | None) -> Layout:
    """`number` chooses among several tables of units, from 1."""
    table = _upright(table._replace(rows=[tuple(map(str.strip, r)) for r in table.rows]), is_known)
    table, beside = _split_sideways(table, is_known)
    blocks = _blocks(table, is_known)
    others = [_part(table, head, end) for _, head, end in blocks]
    of_units = [k for k, each in enumerate(others) if _is_of_units(each.rows[0], is_known)]
    best = header_of(table, is_known)
    of_units = of_units or [next(k for k, block in enumerate(blocks) if best < block[2])]
    if number is not None and not 1 <= number <= len(of_units):
        raise InputError(f"{table.source}: --table is {number}, and it has {len(of_units)}")
    chosen = of_units[(number or 1) - 1]
    start, _, end = blocks[chosen]
    notes, price_lists = list(table.notes), []
    for other in [each for k, each in enumerate(others) if k not in of_units] + beside:
        if price_columns(other.rows[0]):
            price_lists.append(other)
        else:
            names = listed(list(filter(None, other.rows[0])), 4)
            is_as_wide = sum(map(bool, other.rows[0])) >= sum(map(bool, others[chosen].rows[0]))
            where = f"what stands apart at line {other.lines[0]}: {names}"
            notes.append(f"{'warning: ' * is_as_wide}left out: {where}")
    if len(of_units) > 1:
        notes.append(
            f"{'warning: ' * (number is None)}of {len(of_units)} tables of units, only the one at "
            f"line {others[chosen].lines[0]} is read; see --table"
        )
    return Layout(_part(table, start, end)._replace(notes=tuple(notes)), price_lists)


def price_columns(header: Sequence[str]) -> tuple[int, int] | None:
    """The columns of the fuel and of its price, if this is the header of a list of prices."""
    if sum(map(bool, header)) > _WIDEST_PRICE_LIST or "max_mw" in map(field_of, header):
        return None
    prices = [
        k
        for k, name in enumerate(header)
        if _PRICE.fullmatch(stem(name)) and (stem(name) or re.search("[$€£/]", name))
    ]
    fuels = [k for k, name in enumerate(header) if field_of(name) == "fuel"]
    if not fuels and prices and prices[0] and "fuel" in fold(" ".join(header)):
        fuels = [prices[0] - 1]
    return (fuels[0], prices[0]) if fuels and len(prices) == 1 else None


def _part(table: Table, start: int, end: int) -> Table:
    return table._replace(rows=table.rows[start:end], lines=table.lines[start:end])


def _is_of_units(header: Row, is_known: IsKnown) -> bool:
    return "max_mw" in map(field_of, header) and sum(bool(is_known(c)) for c in header) > 2


def _upright(table: Table, is_known: IsKnown) -> Table:
    """A data sheet has a column for each unit."""
    header = table.rows[header_of(table, is_known)]
    across = len(set(filter(is_known, header))) if "max_mw" in map(field_of, header[1:]) else 0
    down = {row[0] for row in table.rows[:200] if is_known(row[0]) and any(row[1:])}
    if len(down) <= max(across, 2) or "max_mw" not in map(field_of, down):
        return table
    body = [row for row in table.rows if any(row[1:])]
    if not is_known(body[0][0]) and not has_data(body[0]):
        body[0] = ("Unit", *body[0][1:])
    rows = [row for row in zip_longest(*body, fillvalue="") if any(row)]
    note = "assumed: each column is a unit, so a line in these messages is a column"
    return table._replace(
        rows=rows, lines=list(range(1, len(rows) + 1)), notes=(*table.notes, note), is_text=False
    )


def _split_sideways(table: Table, is_known: IsKnown) -> tuple[Table, list[Table]]:
    """An empty column may end the table, or only part two groups of its columns."""
    head = header_of(table, is_known)
    rows = table.rows[head:]
    for gap in (k for k in range(2, len(rows[0])) if not any(any(r[k : k + 1]) for r in rows)):
        left, right = [row[:gap] for row in rows], [row[gap + 1 :] for row in rows]
        if not any(map(any, right)) or "max_mw" not in map(field_of, left[0]):
            continue
        kept = [k for k, row in enumerate(right) if any(row)]
        is_aligned = kept == [k for k, row in enumerate(left) if any(row)]
        has_own_fuel = "fuel" in map(field_of, left[0])
        starts = [k for k in kept[:3] if price_columns(right[k])]
        is_a_price_list = bool(starts) and (has_own_fuel or not is_aligned)
        has_names = any(map(is_known, right[0])) and not has_data(right[0])
        if is_a_price_list or (not has_names and not is_aligned):
            kept = [k for k in kept if k >= min(starts, default=0)]
            lines = [table.lines[head + k] for k in kept]
            beside = table._replace(rows=[right[k] for k in kept], lines=lines)
            cut = {n: row[:gap] for n, row in zip(table.lines, table.rows, strict=True)}
            cut = {line: row for line, row in cut.items() if any(row)}
            return table._replace(rows=list(cut.values()), lines=list(cut)), [beside]
    return table, []


def _blocks(table: Table, is_known: IsKnown) -> list[tuple[int, int, int]]:
    """Of each table, the rows of its first title, of its header, and after its last."""
    rows, lines = table.rows, table.lines
    is_data = list(map(has_data, rows))
    is_apart = [False, *(after > before + 1 for before, after in pairwise(lines))]
    is_spaced = 2 * sum(is_apart) > len(rows) + 1  # so an empty row says nothing
    found: list[tuple[int, int]] = []
    texts = 0  # where the present run of rows without figures starts
    for index in (k for k in range(len(rows)) if is_data[k]):
        run, texts = range(texts, index), index + 1
        if not run:
            if (
                found
                and is_apart[index]
                and not is_spaced
                and _is_a_list(rows, found[-1][1], index)
            ):
                found.append((index, index))
            continue
        head = max(run, key=lambda k: (sum(bool(is_known(c)) for c in rows[k]), -k))
        known = sum(bool(is_known(name)) for name in rows[head])
        stands_apart = not is_spaced and any(is_apart[k] for k in run)
        if not found:
            found.append((0, head))
        elif list(filter(None, rows[head])) == list(filter(None, rows[found[-1][1]])):
            continue
        elif known > 1 or _heads_another(rows, found[-1][1], head, index, stands_apart):
            found.append((run.start, head))
        elif stands_apart and _is_a_list(rows, found[-1][1], index):
            found.append((run.start, run.start))
    found = found or [(0, 0)]
    ends = [start for start, _ in found[1:]] + [len(rows)]
    return [(start, head, end) for (start, head), end in zip(found, ends, strict=True)]


def _heads_another(rows: Sequence[Row], above: int, head: int, data: int, is_apart: bool) -> bool:
    """Whether a row of unknown names starts a table, or only groups the units of the one above."""
    first = next(row for row in rows[above + 1 :] if has_data(row))
    own, theirs = ({k for k, c in enumerate(r) if has_a_figure(c)} for r in (rows[data], first))
    names = {k: cell for k, cell in enumerate(rows[head]) if not is_missing(cell)}
    if len(names) < 2:
        return False
    if is_apart:
        return own != theirs or len({names[k] for k in theirs & names.keys()}) > 1
    return own <= names.keys() and max(own) < max(theirs) and len(names) < len(first) - 1


def _is_a_list(rows: Sequence[Row], head: int, index: int) -> bool:
    """Rows such as `Peak load, 450`, to the end, under a table that is much wider."""
    is_wide = sum(map(bool, rows[head])) > 3 and "max_mw" in map(field_of, rows[head])
    return is_wide and all(not any(row[2:]) for row in rows[index:])
