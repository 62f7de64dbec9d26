"""The real clocks. Below the service, time is always an argument."""

import time
from pathlib import Path

from basepoint.control.clock import Moment


def now() -> Moment:
    return Moment(time.monotonic(), time.time())


def boot_id() -> str:
    """The name of the monotonic clock, which runs on when the daemon restarts; empty if unknown."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text(encoding="ascii").strip()
    except OSError:
        return ""
