"""Counters and histograms. Any part adds to them, and /metrics reports them."""

from bisect import bisect_left
from collections import Counter

INPUTS = ("demand", "status", "override", "forecast")
ACCEPTED = "accepted"
BUCKETS_S = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10)


class Histogram:
    """prometheus-client's own takes a lock for each observation, and only the loop makes these."""

    def __init__(self) -> None:
        self.counts = [0] * (len(BUCKETS_S) + 1)
        self.sum_s = 0.0

    def observe(self, seconds: float) -> None:
        self.counts[bisect_left(BUCKETS_S, seconds)] += 1
        self.sum_s += seconds


class Counts:
    """What has happened since the start. Known series begin at 0, so that a first one shows."""

    def __init__(self) -> None:
        self.messages = Counter(
            {(kind, end): 0 for kind in INPUTS for end in (ACCEPTED, "invalid")}
        )
        self.accepted_at_s: dict[str, float] = {}  # by input, on the monotonic clock
        self.schedules = Counter(dict.fromkeys(("optimal", "feasible", "shortfall", "surplus"), 0))
        self.plans = Counter(made=0, failed=0)
        self.reloads = Counter(accepted=0, refused=0)
        self.confirmed = self.fallbacks = self.connections = self.journal_errors = 0
        self.solve_s, self.input_to_publish_s = Histogram(), Histogram()
        self.journal_write_s, self.plan_s = Histogram(), Histogram()
