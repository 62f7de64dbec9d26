"""Time, as the caller reports it. Ages and ramps count on the monotonic clock alone."""

from datetime import datetime, timedelta
from typing import NamedTuple

from basepoint.model.times import EPOCH, rfc3339


class Moment(NamedTuple):
    """`Moment(time.monotonic(), time.time())`. A replay gives the file's time for both."""

    monotonic_s: float
    wall_s: float

    @property
    def monotonic_us(self) -> int:
        return round(self.monotonic_s * 1e6)

    @property
    def wall_us(self) -> int:
        return round(self.wall_s * 1e6)

    def monotonic_of(self, timestamp_s: float | None) -> float:
        """When something with this timestamp happened: now, at the latest."""
        if timestamp_s is None:
            return self.monotonic_s
        return self.monotonic_s - max(self.wall_s - timestamp_s, 0.0)


def printed(wall_s: float) -> str:
    return rfc3339(EPOCH + timedelta(seconds=wall_s))


def parsed_us(text: str) -> int:
    return (datetime.fromisoformat(text) - EPOCH) // timedelta(microseconds=1)
