"""A linear program, built from arrays of rows and columns and solved by HiGHS."""

from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from basepoint.model.jit import Flags, Floats, Ints


class Program:
    """Minimise cost @ x. Rows and columns are named by arrays of indices, of any shape."""

    def __init__(self) -> None:
        self._columns: list[list[Floats]] = [[], [], []]  # cost, lower, upper
        self._rows: list[list[Floats]] = [[], []]  # lower, upper
        self._entries: list[list[Floats]] = [[], [], []]  # row, column, value
        self.whole = np.zeros(0, np.int64)  # the columns that take whole numbers
        self.offset = 0.0  # of the objective

    def columns(self, cost: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Ints:
        return _extend(self._columns, cost, lower, upper)

    def choices(self, count: int) -> Ints:
        """Columns that are 0 or 1."""
        columns = self.columns(np.zeros(count), 0.0, 1.0)
        self.make_whole(columns)
        return columns

    def make_whole(self, columns: Ints) -> None:
        self.whole = np.append(self.whole, columns)

    def rows(self, lower: ArrayLike, upper: ArrayLike) -> Ints:
        return _extend(self._rows, lower, upper)

    def add(self, rows: Ints, columns: Ints, values: ArrayLike) -> None:
        """Put each column in its row. A row and a column may meet only once."""
        _extend(self._entries, rows, columns, values)

    def solve(self, time_limit_s: float) -> Floats | None:
        """The best values of the columns by the time limit; None if there are none."""
        _, lower, upper = map(np.concatenate, self._columns)
        # Many columns are fixed at 0. Leaving them out here is far quicker than presolving.
        live = (lower != 0) | (upper != 0)
        highs = self.highs(_OPTIONS | {"time_limit": max(time_limit_s, 0.0)}, live)
        highs.run()
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        solution = np.zeros(len(live))
        solution[live] = highs.getSolution().col_value
        return solution

    def highs(self, options: Mapping[str, object], live: Flags | None = None) -> Any:
        """The program, loaded into HiGHS: all of it, or only the columns that are live."""
        cost, lower, upper = map(np.concatenate, self._columns)
        row_lower, row_upper = map(np.concatenate, self._rows)
        rows, columns, values = map(np.concatenate, self._entries)
        live = np.ones(len(cost), np.bool_) if live is None else live
        kept = np.flatnonzero(live[columns.astype(np.int64)] & (values != 0))
        kept = kept[np.argsort(columns[kept], kind="stable")]
        starts = np.searchsorted(columns[kept], np.flatnonzero(live))
        highs = highspy.Highs()
        for name, value in options.items():
            highs.setOptionValue(name, value)
        highs.addRows(len(row_lower), row_lower, row_upper, 0, [], [], [])
        highs.addCols(
            len(starts),
            *(array[live] for array in (cost, lower, upper)),
            len(kept),
            starts.astype(np.int32),
            rows[kept].astype(np.int32),
            values[kept].astype(np.float64),
        )
        highs.changeObjectiveOffset(self.offset)
        if count := len(self.whole):
            places = (np.cumsum(live) - 1)[self.whole].astype(np.int32)
            highs.changeColsIntegrality(count, places, np.ones(count, np.uint8))
        return highs


_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "simplex_dual_edge_weight_strategy": 1,  # Devex: a quarter quicker on these programs
    "mip_max_nodes": 200,  # unlike a limit on time, it gives the same answer on every run
    "mip_rel_gap": 0.01,
}


def _extend(lists: list[list[Floats]], *arrays: ArrayLike) -> Ints:
    """Append the arrays, broadcast together, and return the places that they took."""
    first = sum(map(len, lists[0]))
    shaped = np.broadcast_arrays(*arrays)
    for parts, array in zip(lists, shaped, strict=True):
        parts.append(array.ravel())
    return first + np.arange(shaped[0].size).reshape(shaped[0].shape)
