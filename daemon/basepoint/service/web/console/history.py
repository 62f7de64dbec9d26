"""The recent past, from the journal, so that it survives a reload of the page or the daemon."""

import time

from basepoint.service.journal.schema import Totals
from basepoint.service.view import View
from basepoint.service.web.console.figures import Json
from basepoint.service.web.console.site import site_history

AUTO = 0
"""As much as the journal has, up to `_LONGEST_AUTO_S`. The plan gets a scale of its own."""
SPANS_S = (AUTO, 600, 3600, 21_600, 86_400)

_LONGEST_AUTO_S = 21_600.0
_SHORTEST_AUTO_CYCLES = 60
_MOST_ROWS = 600


async def history_figures(view: View, span_s: float) -> Json:
    """Columns of totals. Rows further apart than `gap_s` have a time with no dispatch between."""
    now_s = time.time()
    rows = await view.history(now_s - (span_s or _LONGEST_AUTO_S), _MOST_ROWS)
    if span_s == AUTO:
        recorded_s = now_s - rows[0].totals.issued_at_s if rows else 0.0
        span_s = max(recorded_s, _SHORTEST_AUTO_CYCLES * view.cycle_s)
    step_s = span_s / _MOST_ROWS
    columns = {name: [getattr(row.totals, name) for row in rows] for name in Totals._fields}
    return {
        "span_s": span_s,
        "gap_s": step_s + max(3 * view.cycle_s, 5.0),
        "refresh_s": min(max(step_s, 1.0), 30.0),
        "at_s": columns.pop("issued_at_s"),
        "hull_price_per_mwh": [row.hull_price_per_mwh for row in rows],
        "site": await site_history(view, now_s - span_s, span_s),
        **columns,
    }
