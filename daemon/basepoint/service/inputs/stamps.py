"""Reading the times in a message, as seconds since the epoch."""

import time
from datetime import datetime, tzinfo
from typing import Any, NamedTuple

from basepoint.service.inputs.decoding import PayloadError, shown

_TOO_LATE_S = 1e11  # the year 5138; as milliseconds it is 1973, and so on for each finer unit
_PER_SECOND = (1, 1e3, 1e6, 1e9)


class Stamps(NamedTuple):
    """How one source's times are read."""

    zone: tzinfo | None = None  # of those that have none
    has_bad_clock: bool = False

    def sent_at(self, value: Any, name: str = "the timestamp") -> float | None:
        """When the message was sent; None if its arrival must do."""
        return None if self.has_bad_clock else self.read(value, name)

    def read(self, value: Any, name: str = "the timestamp", near_s: float | None = None) -> float:
        """A local time that comes twice, as summer time ends, is the one nearer `near_s` or now."""
        if type(value) is float or type(value) is int:
            if value < _TOO_LATE_S:
                return float(value)
            return next((value / n for n in _PER_SECOND if value / n < _TOO_LATE_S), float(value))
        try:
            if value.replace(".", "", 1).isdecimal():
                return self.read(float(value))
            moment = datetime.fromisoformat(value.upper())
        except (AttributeError, ValueError):
            forms = "RFC 3339, or epoch seconds, milli-, micro- or nanoseconds"
            raise PayloadError(f"{name} is {shown(value)}; it must be {forms}") from None
        if moment.tzinfo is not None:
            return moment.timestamp()
        if self.zone is None:
            cure = "add Z or an offset, or set input_timezone"
            raise PayloadError(f"{name} is {shown(value)}, with no time zone; {cure}")
        wanted_s = time.time() if near_s is None else near_s
        both_s = (moment.replace(tzinfo=self.zone, fold=fold).timestamp() for fold in (0, 1))
        return min(both_s, key=lambda each_s: abs(each_s - wanted_s))


PLAIN = Stamps()
