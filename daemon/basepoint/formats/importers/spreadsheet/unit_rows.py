"""Which rows of a table are units, rather than headings, footnotes or totals, and their ids."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from basepoint.formats.importers.draft import Draft, as_an_id
from basepoint.formats.importers.records import Record, Records, has_a_figure, split_unit
from basepoint.formats.importers.spreadsheet.columns import field_of
from basepoint.formats.table import fold, quoted
from basepoint.model.jit import Floats

_TOTAL = re.compile(r"\b((grand |sub ?)?totals?|sum|summe|gesamt|all( units)?|average|mean)\b")
_OCCASION = re.compile(
    "(settlement|trading|delivery|model|planning)?(date|time|datetime|timestamp|day|hour|period|"
    "interval|month|season|year|scenario|case|snapshot)"
)


def rows_of_units(
    records: Records, columns: Mapping[str, int], numeric: Collection[int], draft: Draft
) -> Iterator[Record]:
    """A name such as `Coal total` or `Total Energies 2` is that of a total only if it adds up."""
    rows, id_column = records.rows, columns.get("id")
    size_column = columns.get("max_mw", min(numeric, default=0))
    labels = [_label(row, id_column) for row in rows]
    in_doubt = [bool(_TOTAL.search(fold(label))) for label in labels]
    sizes = np.nan_to_num(
        [records.to_number(split_unit(row.cells[size_column])[0]) for row in rows]
    )
    unit_sizes = np.where(in_doubt, 0, sizes)
    for index, (row, label) in enumerate(zip(rows, labels, strict=True)):
        has_figures = any(has_a_figure(row.cells[column]) for column in numeric)
        is_prose = not has_figures and sum(map(bool, row.cells)) <= 2
        is_total = in_doubt[index] and (
            _TOTAL.fullmatch(fold(label)) or _adds_up(sizes[index], unit_sizes, index)
        )
        if is_prose or is_total:
            draft.notes.append(f"left out: line {row.line}, {quoted(label)}, not a unit")
            continue
        if in_doubt[index] and sizes[index] > unit_sizes.max() > 0:
            cause = f"{quoted(label)} looks like a total, and does not add up; remove or rename it"
            records.complain(row, size_column, cause)
        elif in_doubt[index]:
            draft.remark(label, "assumed: a unit, as it is not the total of those beside it")
        yield row


def _label(row: Record, id_column: int | None) -> str:
    own = "" if id_column is None else row.cells[id_column]
    return own or next(filter(None, row.cells), "")


def _adds_up(total: float, sizes: Floats, index: int) -> bool:
    """Whether it is the sum of some rows straight above, or straight below."""
    with np.errstate(all="ignore"):
        sums = np.append(sizes[:index][::-1].cumsum(), sizes[index:].cumsum())
        return total > 0 and bool(np.isclose(sums, total, rtol=2e-3).any())


def ids_of(
    records: Records,
    rows: Sequence[Record],
    column: int | None,
    unused: Collection[int],
    draft: Draft,
) -> list[str]:
    """A name that comes again is told apart by another column of names, or else numbered."""
    if column is None:
        return [f"G{number}" for number in range(1, len(rows) + 1)]
    names = [unicodedata.normalize("NFC", row.cells[column]) for row in rows]
    for row in (row for row in rows if not row.cells[column]):
        records.complain(row, column, "the unit has no name")
    alike = Counter(map(fold, set(names)))
    for name in (name for name in names if name and alike[fold(name)] > 1):
        draft.remark(name, "warning: names that differ only in spelling are separate units")
    if _are_distinct(names):
        return [_as_an_id(name, draft) for name in names]
    for other in unused:
        pair = sorted((column, other))
        joined = [" ".join(row.cells[k] for k in pair).strip() for row in rows]
        if field_of(records.names[other]) == "id" and _are_distinct(joined):
            draft.notes.append(f"ids: they are joined with {quoted(records.names[other])}")
            return [_as_an_id(name, draft) for name in joined]
        if is_an_occasion(records.names[other]) and len(set(joined)) > len(set(names)):
            records.refuse(
                f"a unit has a row for each {quoted(records.names[other])}; keep the rows of one, "
                "or give that column to --ignore if each row is a unit of its own"
            )
    return _numbered([_as_an_id(name, draft) for name in names], draft)


def is_an_occasion(name: str) -> bool:
    """Whether rows that differ in this column are one unit at several times."""
    return bool(_OCCASION.fullmatch(fold(name).replace(" ", "")))


def _are_distinct(names: Sequence[str]) -> bool:
    return len({as_an_id(name) for name in names if name}) == sum(map(bool, names))


def _as_an_id(name: str, draft: Draft) -> str:
    unit_id = as_an_id(name)
    if unit_id != name:
        draft.remark(unit_id, "renamed: an id is one line, with no /, + or #")
    return unit_id


def _numbered(names: Sequence[str], draft: Draft) -> list[str]:
    counts, numbers, ids = Counter(names), Counter[str](), []
    for name in names:
        unit_id = name
        while counts[name] > 1 and unit_id in counts:
            numbers[name] += 1
            unit_id = f"{name}-{numbers[name]}"
        if unit_id != name:
            draft.remark(unit_id, "warning: rows with one name are numbered, each as a unit")
        ids.append(unit_id)
    return ids
