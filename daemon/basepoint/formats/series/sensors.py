"""Several sensors in one table, each of which reports at its own times."""

import numpy as np

from basepoint.formats.series.sheet import Indices, Mask, Values
from basepoint.formats.series.timeline import usual_step_s

_ROUND = 0.2  # of a sensor's usual step: readings closer than this belong together


def overlap(seconds: Values, sensors: Indices) -> bool:
    """Whether two sensors report over the same time, unlike a meter and its replacement."""
    in_order = sensors[np.lexsort((sensors, seconds))]
    return int(np.count_nonzero(np.diff(in_order))) >= len(np.unique(sensors)) > 1


def alternate(seconds: Values, sensors: Indices) -> bool:
    """Whether most rows are of another sensor than the row before."""
    return 2 * int(np.count_nonzero(np.diff(sensors[np.argsort(seconds)]))) > len(sensors)


def are_evenly_spaced(seconds: Values) -> bool:
    """As the rows of one series are, whatever their labels."""
    steps_s = np.diff(np.sort(seconds))
    return bool(np.mean(steps_s == np.median(steps_s)) > 0.8)


def come_in_rounds(seconds: Values, sensors: Indices) -> bool:
    """Whether the busiest sensor's readings mostly have another's close by.

    Rows of one series with a label, such as a tariff or a quality, are a whole step apart.
    """
    is_own = sensors == np.bincount(sensors).argmax()
    own_s, others_s = np.unique(seconds[is_own]), np.unique(seconds[~is_own])
    if len(own_s) < 2 or not len(others_s):
        return False
    after = np.searchsorted(others_s, own_s)
    around = others_s[np.clip([after - 1, after], 0, len(others_s) - 1)]
    return bool(np.median(np.abs(around - own_s).min(axis=0)) < _ROUND * usual_step_s(own_s))


def come_in_bursts(seconds: Values) -> bool:
    """Whether several rows come close together, at regular times."""
    steps_s = np.diff(np.unique(seconds))
    pauses_s = steps_s[steps_s > steps_s.sum() / max(len(steps_s), 1)]
    if len(pauses_s) < 3 or (usual_s := np.median(pauses_s)) > 3600:
        return False
    is_regular = np.mean(np.abs(pauses_s / usual_s - 1) < _ROUND) > 0.8
    return bool(is_regular and np.mean(steps_s < _ROUND * usual_s) >= 0.45)


def are_staggered(has_value: Mask) -> bool:
    """Whether the sensors, a column each, share their span but not their times."""
    first, last = has_value.argmax(axis=0), len(has_value) - has_value[::-1].argmax(axis=0)
    return not has_value.all(axis=0).any() and bool(first.max() < last.min())


def held(times_s: Values, mw: Values) -> tuple[Mask, Values, float]:
    """Keep each sensor's value, in a column of `mw`, until its next.

    Gives the times that count, which are the last of each round once all have reported; the
    values; and the longest time for which one is kept.
    """
    has_value = ~np.isnan(mw)
    latest = np.maximum.accumulate(np.where(has_value, np.arange(len(mw))[:, None], -1), axis=0)
    steps_s = [usual_step_s(times_s[own]) for own in has_value.T if own.sum() > 1]
    is_followed_at_once = np.diff(times_s) < _ROUND * min(steps_s, default=0.0)
    by_others = ~(has_value[1:] & has_value[:-1]).any(axis=1)
    counts = np.append(~(is_followed_at_once & by_others), True)
    # So many sensors that their rounds run into each other still give a sum for each step.
    if counts.sum() < has_value.sum(axis=0).min() / 2:
        counts |= has_value[:, has_value.sum(axis=0).argmax()]
    counts &= (latest >= 0).all(axis=1)
    longest_s = float((times_s[counts, None] - times_s[latest[counts]]).max(initial=0.0))
    return counts, np.take_along_axis(mw, latest, axis=0), longest_s
