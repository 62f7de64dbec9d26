"""A meter's register: a count of energy that only rises, except when it is reset."""

from enum import Enum, auto

import numpy as np

from basepoint.formats.series import words
from basepoint.formats.series.sheet import Mask, Values
from basepoint.formats.table import fold

_FEWEST_ROWS = 4  # of a series that is judged by its shape alone
_ROWS_BEYOND_CHANCE = 6
_MOST_FALLS = 0.1  # of the steps
_SLOWEST_DEMAND_PER_H = 0.005  # a register that is over 200 hours old rises more slowly
_LONGEST_RISE_S = 20 * 3600  # demand falls at some time of every day
_JUMP = 1000  # times the usual rise, when a meter is changed


class Verdict(Enum):
    REGISTER = auto()
    UNCLEAR = auto()  # it only rises, but so might demand; it is read as demand, with a warning
    NO = auto()


def judge(name: str, times_s: Values, counts: Values) -> Verdict:
    """Whether a series of energy is a register, rather than the energy of each step."""
    kept = ~_dropouts(counts)
    times_s, counts = times_s[kept], counts[kept]
    steps = np.diff(counts)
    rises, falls = steps > 0, steps < 0
    is_named = bool(words.REGISTER.search(fold(name)))
    if not rises.any() or falls.sum() > max(_MOST_FALLS * len(steps), len(steps) >= 5):
        return Verdict.NO
    level = np.median(np.abs(counts))
    per_h = 3600 * steps[~falls].sum() / np.diff(times_s)[~falls].sum()
    is_slow = per_h < _SLOWEST_DEMAND_PER_H * level
    are_resets = (counts[1:][falls] < counts[:-1][falls] / 2).all()
    if not are_resets and not (is_named or (is_slow and falls.sum() < 0.02 * rises.sum())):
        return Verdict.NO
    if is_named:
        return Verdict.REGISTER
    if len(counts) < _FEWEST_ROWS or rises.sum() < _FEWEST_ROWS - 1:
        is_very_slow = per_h < _SLOWEST_DEMAND_PER_H * level / 5
        return Verdict.UNCLEAR if is_very_slow and rises.all() else Verdict.NO
    is_demand = bool(words.LOAD.search(fold(name)))
    if rises.sum() < _ROWS_BEYOND_CHANCE - 1:
        is_sure = is_slow and not is_demand
        return Verdict.REGISTER if is_sure else Verdict.NO if falls.any() else Verdict.UNCLEAR
    is_long = times_s[-1] - times_s[0] >= _LONGEST_RISE_S
    is_steady = counts.max() > 3 * counts.min() and steps.max() < 3 * np.median(steps[rises])
    is_sure = (is_slow or is_long or is_steady) and not is_demand
    return Verdict.REGISTER if is_sure else Verdict.UNCLEAR


def rise_per_h(times_s: Values, counts: Values) -> Values:
    """From each reading to the next. NaN at the last, and where the count falls or jumps."""
    index = np.flatnonzero(~_dropouts(counts))
    rates = 3600 * np.diff(counts[index]) / np.diff(times_s[index])
    usual = np.median(rates[rates > 0]) if (rates > 0).any() else np.inf
    is_a_jump = (rates > _JUMP * usual) & (np.diff(counts[index]) > np.abs(counts[index[:-1]]) / 2)
    per_h = np.full(len(counts), np.nan)
    per_h[index[:-1]] = np.where((rates < 0) | is_a_jump, np.nan, rates)
    return per_h


def _dropouts(counts: Values) -> Mask:
    """Loggers write 0 for a reading that they missed. The count then goes on from where it was."""
    index = np.flatnonzero(counts)
    if len(index) < 2:
        return np.zeros(len(counts), bool)
    after = np.searchsorted(index, np.arange(len(counts))).clip(1, len(index) - 1)
    earlier, later = counts[index[after - 1]], counts[index[after]]
    goes_on = later >= earlier
    # At the start, 0 is a true reading if the count rises from it as it does later.
    goes_on[: index[0]] = counts[index[0]] > 50 * np.abs(np.diff(counts[index])).max()
    return np.asarray((counts == 0) & goes_on)
