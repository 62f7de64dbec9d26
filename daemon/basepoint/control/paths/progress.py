"""How far the publishing of schedules has got: the path in force, its number and its times."""

from collections import deque

from basepoint.control.clock import Moment
from basepoint.control.paths.path import Path

_STEP_US = 250_000
"""A smaller change between the two clocks is not taken for a step."""
_DELIVERY_US = 5_000_000
"""A live schedule that seems older than this has a wrong clock, and counts as issued now."""
_REMEMBERED = 4


class Progress:
    def __init__(self, path: Path, offset_us: int) -> None:
        self.path = path
        self.sequence = path.sequence  # the highest that has been used, published or not
        self.confirmed = 0  # the highest that is known to have reached the broker
        self.offset_us = offset_us  # from the monotonic clock to printed times
        self.earlier: deque[tuple[int, int]] = deque(maxlen=_REMEMBERED)  # issued_us, start_us

    def stamp_us(self, now: Moment) -> int:
        """The time to print for this moment.

        Two clocks are never read at the same instant. Keeping the offset until the wall clock
        really steps makes the time between two stamps the very time that the ramps counted.
        """
        seen_us = now.wall_us - now.monotonic_us
        if abs(seen_us - self.offset_us) >= _STEP_US:
            self.offset_us = seen_us
        return now.monotonic_us + self.offset_us

    def advance(self, path: Path) -> None:
        self.earlier.append((self.path.issued_us, self.path.start_us))
        self.path, self.sequence = path, max(self.sequence, path.sequence)

    def confirm(self, sequence: int) -> None:
        self.confirmed = max(self.confirmed, min(sequence, self.sequence))

    def adopt(self, path: Path, now: Moment, retained: bool) -> bool:
        """Go on from a published path, unless it is the present one or known to be superseded."""
        if path.sequence < self.confirmed:
            return False
        self.confirmed = path.sequence
        if (path.sequence, path.issued_us) == (self.path.sequence, self.path.issued_us):
            return False
        age_us = max(self.stamp_us(now) - path.issued_us, 0)
        start_us = now.monotonic_us - (age_us if retained or age_us < _DELIVERY_US else 0)
        # One of its own needs no wall clock, which may have stepped since.
        self.advance(path._replace(start_us=dict(self.earlier).get(path.issued_us, start_us)))
        return True
