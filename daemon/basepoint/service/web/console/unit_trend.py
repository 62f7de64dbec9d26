"""One unit's setpoints and measured output, from the journal.

A point costs the parsing of a whole schedule. So a large fleet gets fewer, they lie on fixed steps
of the clock, and the last few thousand are kept: a refresh reads only what is new.
"""

import math
import time

from basepoint.service.journal.reader import Journal, UnitPoint
from basepoint.service.view import View
from basepoint.service.web.console.figures import Json

_ROWS = 30, 400
_MOST_SETPOINTS = 500_000  # to be parsed for one chart
_MOST_KEPT = 4000
_LEAST_STEP_S = 0.25


class UnitTrends:
    """Ask for one at a time."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._kept: dict[tuple[str, int, float], UnitPoint] = {}  # the longest unused first

    async def figures(self, unit_id: str, span_s: float) -> Json:
        view = self._view
        most = min(max(_MOST_SETPOINTS // len(view.fleet.units), _ROWS[0]), _ROWS[1])
        step_s = max(2.0 ** math.ceil(math.log2(span_s / most)), _LEAST_STEP_S)
        since_s = (time.time() - span_s) // step_s * step_s

        def read(journal: Journal) -> list[UnitPoint]:
            marks = journal.spaced_marks(since_s, step_s, most + 2)
            return [self._point(journal, unit_id, *mark) for mark in marks]

        points = await view.from_journal(read) or []
        return {
            "unit": unit_id,
            "gap_s": 2 * step_s + max(3 * view.cycle_s, 5.0),
            "refresh_s": min(max(step_s, 1.0), 30.0),
            **{name: [getattr(point, name) for point in points] for name in UnitPoint._fields},
        }

    def _point(self, journal: Journal, unit_id: str, sequence: int, at_s: float) -> UnitPoint:
        key = unit_id, sequence, at_s
        point = self._kept.pop(key, None) or journal.unit_point(unit_id, sequence, at_s)
        self._kept[key] = point
        if len(self._kept) > _MOST_KEPT:
            del self._kept[next(iter(self._kept))]
        return point
