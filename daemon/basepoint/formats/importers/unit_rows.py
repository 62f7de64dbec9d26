"""Which rows of a table are units, and which are headings, footnotes or totals."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from basepoint.formats.importers.draft import Draft
from basepoint.formats.importers.records import Record, Records
from basepoint.formats.numbers import is_number
from basepoint.formats.table import fold, quoted
from basepoint.model.jit import Floats

_TOTAL = re.compile(r"\b((grand |sub ?)?totals?|sum|summe|gesamt|all( units)?|average|mean)\b")


def rows_of_units(
    records: Records, id_column: int | None, numeric: Mapping[str, int], draft: Draft
) -> Iterator[Record]:
    """A name such as `Coal total` or `Total Energies 2` is that of a total only if it adds up."""
    rows = records.rows
    labels = [_label(row, id_column) for row in rows]
    in_doubt = [bool(_TOTAL.search(fold(label))) for label in labels]
    sizes = np.nan_to_num([records.to_number(row.cells[numeric["max_mw"]]) for row in rows])
    unit_sizes = np.where(in_doubt, 0, sizes)
    for index, (row, label) in enumerate(zip(rows, labels, strict=True)):
        has_figures = any(is_number(row.cells[column]) for column in numeric.values())
        is_prose = not has_figures and sum(map(bool, row.cells)) <= 2
        is_total = in_doubt[index] and (
            _TOTAL.fullmatch(fold(label)) or _adds_up(sizes[index], unit_sizes, index)
        )
        if is_prose or is_total:
            draft.notes.append(f"left out: line {row.line}, {quoted(label)}, not a unit")
            continue
        if in_doubt[index] and sizes[index] > unit_sizes.max() > 0:
            cause = f"{quoted(label)} looks like a total, and does not add up; remove or rename it"
            records.complain(row, numeric["max_mw"], cause)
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
