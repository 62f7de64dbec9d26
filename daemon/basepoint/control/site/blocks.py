"""The blocks of time that a site's plan is made of: one interval at first, and then longer."""

import math
from collections.abc import Iterable

import numpy as np

from basepoint.model.jit import Floats

_LONG_BLOCKS = 24  # in a horizon
_SHORTER = (12, 4, 2)  # the long block is also cut into these many parts, and two of each are used
_SAMPLES = 6
_MOST_ARRIVALS = 3


def edges_s(
    horizon_s: float, interval_s: float, wall_s: float, arrivals_s: Iterable[float]
) -> Floats:
    """From now. Edges keep to round times of the clock, so that one plan is much like the next.

    `arrivals_s` are the soonest times at which stopped units could run; the first get an edge.
    """
    last = max(math.ceil(horizon_s / interval_s - 1e-6), 1)
    long_s = math.ceil(last / _LONG_BLOCKS) * interval_s
    marks_s = [(np.arange(1, _LONG_BLOCKS + 1) * long_s - wall_s % long_s)]
    marks_s += [np.array([1, 2]) * long_s / parts - wall_s % (long_s / parts) for parts in _SHORTER]
    intervals = np.clip(np.ceil(np.concatenate(marks_s) / interval_s - 1e-6), 1, last)
    edges = np.union1d([0, 1, last], intervals) * interval_s
    soon_s = {
        s for s in arrivals_s if 0 < s < min(long_s, edges[-1]) and abs(edges - s).min() > 1e-3
    }
    return np.union1d(edges, sorted(soon_s)[:_MOST_ARRIVALS])


def samples_s(edges: Floats, interval_s: float) -> Floats:
    """By block, times at which schedules would be issued in it, evenly spread. The first is 0."""
    counts = np.maximum(np.round(np.diff(edges) / interval_s), 1)[:, None]
    shares = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    samples: Floats = edges[:-1, None] + np.floor(shares * counts) * interval_s
    return samples
