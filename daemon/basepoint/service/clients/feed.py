"""Playing a demand series into a broker, as a meter would send it now.

Messages carry no timestamp and are not retained. So the daemon dates them by their arrival,
whatever the file's dates and this machine's clock, and none outlives the feed.
"""

import asyncio
import contextlib
import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
import orjson
from pydantic import Field

from basepoint.formats.series.demand import DemandSeries
from basepoint.model.errors import BasepointError
from basepoint.model.fleet import Fleet
from basepoint.service.mqtt.link import BrokerError, Link, Message, backoff, connect
from basepoint.service.mqtt.topics import Topics
from basepoint.service.settings.commands import BrokerSettings

_PATIENCE_S = 60.0  # with a broker that was there and has gone


class FeedSettings(BrokerSettings):
    fleet: str = Field(
        "demo", title="FLEET", description="a fleet file or a bundled fleet, for its name and areas"
    )


class Sample(NamedTuple):
    due_s: float  # after the start of the feed
    mw: list[float]  # by area
    is_a_row: bool


def samples(series: DemandSeries, speed: float, longest_pause_s: float) -> Iterator[Sample]:
    """Each row, and between distant ones enough interpolated values to keep demand fresh."""
    due_s = _due_s(series, speed)
    yield Sample(0.0, series.mw[0].tolist(), True)
    for row in range(1, len(due_s)):
        pause_s, change_mw = due_s[row] - due_s[row - 1], series.mw[row] - series.mw[row - 1]
        if series.is_held or row in series.restarts:
            change_mw = 0 * change_mw
        steps = math.ceil(pause_s / longest_pause_s - 1e-9)
        for share in (step / steps for step in range(1, steps)):
            between_mw = np.round(series.mw[row - 1] + share * change_mw, 6).tolist()
            yield Sample(due_s[row - 1] + share * pause_s, between_mw, False)
        yield Sample(due_s[row], series.mw[row].tolist(), True)


def _due_s(series: DemandSeries, speed: float) -> list[float]:
    """A gap that is skipped lasts as long as the shortest step."""
    steps_s = np.diff(series.times_s)
    steps_s[[row - 1 for row in series.restarts]] = steps_s.min(initial=math.inf)
    return [0.0, *(np.cumsum(steps_s) / speed).tolist()]


class Feed:
    def __init__(
        self, series: DemandSeries, speed: float, fleet: Fleet, settings: BrokerSettings
    ) -> None:
        topics = Topics.of(fleet.name, settings.topic_prefix)
        self.topics = [topics.demand(area) for area in fleet.area_ids] or [topics.demand()]
        self.duration_s = _due_s(series, speed)[-1]
        self.rows_sent = self.rows_missed = 0
        self._settings = settings
        self._samples = samples(series, speed, fleet.interval_s)
        self._waiting = deque(islice(self._samples, 2))  # the next to send, and the one after it
        self._start_s: float | None = None

    async def play(self, on_row: Callable[[], None], say: Callable[[str], None]) -> None:
        """Raises `BrokerError` if the broker is not there at first, or stays away for long."""
        lost_at_s, pauses = None, backoff()
        while self._waiting:
            try:
                async with connect(self._settings) as link:
                    lost_at_s, pauses = None, backoff()
                    await self._send(link, on_row)
            except BrokerError as error:
                waited_s = 0.0 if lost_at_s is None else time.monotonic() - lost_at_s
                if self._start_s is None or waited_s > _PATIENCE_S:
                    raise
                if lost_at_s is None:
                    lost_at_s = time.monotonic()
                    say(f"{error}; trying again for {_PATIENCE_S:g} s")
                await asyncio.sleep(next(pauses))

    async def _send(self, link: Link, on_row: Callable[[], None]) -> None:
        connected_s = time.monotonic()
        start_s = self._start_s = self._start_s or connected_s
        while self._waiting:
            sample, *later = self._waiting
            # What was overtaken while the broker was away would arrive as if it were new.
            if later and start_s + later[0].due_s < connected_s:
                self.rows_missed += sample.is_a_row
            else:
                await _wait(link, start_s + sample.due_s - time.monotonic())
                await self._publish(link, sample)
                self.rows_sent += sample.is_a_row
            self._waiting.popleft()
            self._waiting.extend(islice(self._samples, 1))
            if sample.is_a_row:
                on_row()

    async def _publish(self, link: Link, sample: Sample) -> None:
        payloads = (orjson.dumps({"mw": mw}) for mw in sample.mw)
        link.send(map(Message, self.topics, payloads))
        await link.flush()
        if link.refusal:
            raise BasepointError(f"{self._settings.address} refused a publish: {link.refusal}")


async def _wait(link: Link, pause_s: float) -> None:
    """Sleep, but raise as soon as the connection is lost."""
    if pause_s > 0:
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(link.lost(), pause_s)
