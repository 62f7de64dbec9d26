"""Durations and moments on the command line."""

import argparse
import re
import time
from datetime import datetime

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
_PART = r"(\d{1,9}(?:\.\d+)?)([smhd])"


def duration(text: str) -> float:
    """Seconds, from `90s`, `30m`, `1h30m` or `2d`. A `type=` for argparse, as are the others."""
    if not re.fullmatch(f"({_PART})+", text):
        raise argparse.ArgumentTypeError(f"found {text!r}; it must be such as 90s, 30m, 2h or 1d")
    return sum(float(count) * _SECONDS[unit] for count, unit in re.findall(_PART, text))


def moment(text: str) -> float:
    """Seconds since the epoch. A time with no zone could be local or UTC, so it is refused."""
    try:
        parsed = datetime.fromisoformat(text)
    except ValueError:
        parsed = None
    if parsed is None or parsed.tzinfo is None:
        raise argparse.ArgumentTypeError(
            f"found {text!r}; it must be a time with its zone, such as 2026-03-01T18:00Z"
        )
    return parsed.timestamp()


def moment_or_age(text: str) -> float:
    """A moment, or a duration that counts back from now."""
    return time.time() - duration(text) if text[-1:] in _SECONDS else moment(text)
