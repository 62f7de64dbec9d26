"""When the next cycle begins, and whether one is running."""

import asyncio
import contextlib
import time


class Trigger:
    """A lone change is solved at once. Changes that pile up wait out a gap, and so collapse."""

    def __init__(self, burst_gap_s: float) -> None:
        self._burst_gap_s = burst_gap_s
        self._wake = asyncio.Event()
        self._changes = 0
        self._first_change_s: float | None = None
        self._began_s = 0.0
        self._is_busy = False

    @property
    def busy_s(self) -> float | None:
        """How long the cycle in hand has taken; None between cycles."""
        return time.monotonic() - self._began_s if self._is_busy else None

    def note_change(self, at_s: float) -> None:
        self._changes += 1
        self._first_change_s = self._first_change_s or at_s
        self._wake.set()

    def hurry(self) -> None:
        """Begin a cycle soon, for some reason other than a message."""
        self._wake.set()

    async def until_due(self, cycle_s: float) -> None:
        if not self._wake.is_set():
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(self._began_s + cycle_s - time.monotonic()):
                    await self._wake.wait()
        pause_s = self._began_s + min(self._burst_gap_s, cycle_s) - time.monotonic()
        if self._changes > 1 and pause_s > 0:
            await asyncio.sleep(pause_s)

    def begin(self) -> float | None:
        """Start a cycle, and say when the first of its changes came, on the monotonic clock."""
        first_change_s, self._first_change_s = self._first_change_s, None
        self._changes, self._began_s, self._is_busy = 0, time.monotonic(), True
        self._wake.clear()
        return first_change_s

    def end(self) -> None:
        self._is_busy = False
