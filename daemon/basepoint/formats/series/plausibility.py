"""Warnings about a series that can be read, but is more likely to have been misunderstood."""

import math
from collections.abc import Iterator

import numpy as np

from basepoint.formats.series.sheet import Values
from basepoint.formats.series.timeline import duration, usual_step_s
from basepoint.formats.table import counted, quoted
from basepoint.model.fleet import Fleet

_LONG_GAP_STEPS, _LONG_GAP_S = 4, 1800
_FAR = 30  # times too large or too small: nearer to a thousand than to one
_SPIKE = 10


def long_gaps(times_s: Values) -> Iterator[str]:
    if len(times_s) < 3:
        return
    steps_s = np.diff(times_s)
    longest_s = max(_LONG_GAP_STEPS * usual_step_s(times_s), _LONG_GAP_S)
    if len(gaps_s := steps_s[steps_s > longest_s]):
        yield (
            f"warning: a straight line is drawn across {counted(len(gaps_s), 'gap')} of "
            f"{duration(gaps_s.sum())} in all; --max-gap-minutes {math.ceil(longest_s / 60)} skips "
            "such gaps, and --hold keeps each value until the next, for a series that is sent "
            "only on change"
        )


def of_demand(total_mw: Values, fleet: Fleet) -> Iterator[str]:
    low_mw = sum(unit.min_mw for unit in fleet.units)
    high_mw = sum(unit.max_mw for unit in fleet.units)
    usual_mw, peak_mw = float(np.median(total_mw)), float(total_mw.max())
    size = f"the {high_mw:,.6g} MW of {fleet.name}"
    if peak_mw <= 0 and total_mw.min() < 0 <= low_mw:
        yield "warning: demand is never above 0; the meter may count what is drawn as negative"
    elif usual_mw > _FAR * high_mw > 0:
        unit = "W" if usual_mw > 1000 * _FAR * high_mw else "kW"
        yield (
            f"warning: demand is about {usual_mw / high_mw:,.0f} times {size}; if the values are "
            f"in {unit}, give --unit {unit}; if a meter's count, --register; if of a larger "
            "system, --peak-mw"
        )
    elif 0 < peak_mw < high_mw / _FAR:
        yield (
            f"warning: demand is at most {peak_mw:,.6g} MW, far below {size}; if the values are in "
            "a larger unit, give --unit; if shares of a peak, or of a smaller site, --peak-mw"
        )
    elif total_mw.min() > high_mw or peak_mw < low_mw:
        yield (
            f"warning: all the demand is outside the range of {fleet.name}, {low_mw:,.6g} to "
            f"{high_mw:,.6g} MW; --peak-mw or --scale scales it"
        )
    elif spikes := int((np.abs(total_mw) > _SPIKE * max(high_mw, usual_mw, -low_mw)).sum()):
        yield (
            f"warning: at {counted(spikes, 'time')} demand is over {_SPIKE} times {size}, such as "
            f"{total_mw[np.abs(total_mw).argmax()]:,.6g} MW; loggers write such values for a fault"
        )


def of_available(unit_id: str, mw: Values, max_mw: float) -> Iterator[str]:
    peak_mw = float(np.nanmax(mw, initial=0.0))
    found = f"warning: {quoted(unit_id)} has at most {peak_mw:,.6g} MW of its {max_mw:,.6g} MW"
    if 0 < peak_mw <= min(1, max_mw / 5):
        yield f"{found}; if these are shares of capacity, head the column '{unit_id} (pu)'"
    elif peak_mw > 3 * max_mw > 0:
        unit = "%" if 10 < peak_mw <= 100 and peak_mw < 100 * max_mw else "kW"
        yield (
            f"warning: {quoted(unit_id)} has up to {peak_mw:,.6g} MW, and its max_mw is "
            f"{max_mw:,.6g}; if these are {unit}, head the column '{unit_id} ({unit})'"
        )
