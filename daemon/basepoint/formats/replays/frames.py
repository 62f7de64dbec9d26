"""A pandas Series or DataFrame as a table, so that it is read just as a file of it would be.

pandas is never imported: whoever has such a value has imported it.
"""

import sys
from collections.abc import Collection
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from basepoint.formats.numbers import is_number
from basepoint.formats.replays.lists import check_length
from basepoint.formats.series import stamps, words
from basepoint.formats.table import Table, fold, table_of
from basepoint.model.errors import InputError
from basepoint.model.jit import Floats

UNDATED_START = datetime(2000, 1, 1, tzinfo=UTC)


def is_pandas(given: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(given, pandas.Series | pandas.DataFrame)


class Undated(NamedTuple):
    """Rows whose times are to come from elsewhere."""

    source: str
    header: list[str]
    rows: list[list[Any]]

    def at(self, times_s: Floats) -> Table:
        check_length(self.source, self.rows, times_s)
        times = (datetime.fromtimestamp(0, UTC) + timedelta(seconds=s) for s in times_s.tolist())
        rows = ([time, *row] for time, row in zip(times, self.rows, strict=True))
        return table_of([["time", *self.header], *rows], self.source)


def tabled(frame: Any, source: str, names: Collection[str]) -> Table | Undated:
    """Of a DataFrame. `names` are the fleet's own, which are never those of a column of times."""
    if frame.empty:
        raise InputError(f"{source}: it is empty")
    header = [" ".join(map(str, each)) if type(each) is tuple else str(each) for each in frame]
    columns = [_values(frame.iloc[:, place]) for place in range(len(header))]
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        name = index.name if isinstance(index.name, str) else ""
        if index.dtype.kind not in "iuf" or frame.index.nlevels > 1 or _is_of_time(name):
            header.insert(0, name or ("time" if _are_times(_values(index)) else "zone"))
            columns.insert(0, _values(index))
    rows = list(map(list, zip(*columns, strict=True)))
    has_times = any(
        _are_times(values) or (name not in names and _is_of_time(name) and len(header) > 1)
        for name, values in zip(header, columns, strict=True)
    )
    if has_times:
        return table_of([header, *rows], source)
    if frame.index.dtype.kind not in "iuf":
        raise InputError(f"{source}: its index has {rows[0][0]!r:.60}; it must have times")
    if (np.diff(frame.index) != 1).any():
        raise InputError(
            f"{source}: its index is neither times nor a count of its rows; give it a "
            "DatetimeIndex, or use reset_index(drop=True) if the rows follow one another"
        )
    return Undated(source, header, rows)


def _is_of_time(name: str) -> bool:
    key = fold(name)
    return bool(words.OF_TIME.search(key)) and not (
        words.DEMAND.search(key) or words.POWER.search(key)
    )


def _are_times(values: list[Any]) -> bool:
    texts = (str(value) for value in values[:20] if value is not None)
    return any(not is_number(text) and (":" in text or stamps.has_date(text)) for text in texts)


def _values(column: Any) -> list[Any]:
    """Of a Series or an Index, with None for whatever is missing."""
    array = column.array
    if hasattr(array, "to_timestamp"):  # periods
        array = array.to_timestamp()
    elif array.dtype.kind == "m":
        array = array + UNDATED_START
    pairs = zip(array.tolist(), np.asarray(column.isna()).tolist(), strict=True)
    return [None if is_missing else value for value, is_missing in pairs]
