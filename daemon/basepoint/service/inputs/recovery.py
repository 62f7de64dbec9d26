"""Recovering the statuses that a broker has dropped, as it does when a burst fills its queue.

What is retained is read again: all of it after a burst, and otherwise a part at a time. What is not
retained is gone, so a loss that is known of is an alarm.
"""

import asyncio
import math
import time
from typing import NoReturn

from basepoint.service.inputs.subscriptions import Subscriptions
from basepoint.service.mqtt.faults import Area, BrokerFaults, Fault
from basepoint.service.mqtt.link import Link
from basepoint.service.mqtt.retained import BATCH, QUEUE, Retained

_LOOK_S = 0.2
_BURST = QUEUE // 2  # messages between two looks
_TURN_S = 5.0
_TURNS = 12  # for all the statuses, unless that makes a turn too long
_LONGEST_TURN = 10 * BATCH
_RESTS = 20  # after reading them all on suspicion alone, it rests this many times as long
_LONGEST_WAIT_S = 2.0  # for a burst to end, once it is known to have lost messages
_ALARM_S = 300.0


class Recovery:
    """`marker` is a topic that always has a retained message."""

    def __init__(
        self, subscriptions: Subscriptions, retained: Retained, faults: BrokerFaults, marker: str
    ) -> None:
        self._subscriptions, self._retained, self._faults = subscriptions, retained, faults
        self._marker = marker
        self._next = 0  # among the statuses
        self._dropped, self._alarm_until_s = 0, 0.0

    async def run(self, link: Link) -> NoReturn:
        """For as long as the connection lasts."""
        heard, dropped, was_calm = link.live_count, 0, True
        all_due_s, rested_s, turn_due_s = math.inf, 0.0, time.monotonic() + _TURN_S
        while True:
            await asyncio.sleep(_LOOK_S)
            heard, before = link.live_count, heard
            is_calm, now_s = heard - before < _BURST, time.monotonic()
            if is_calm and not was_calm:
                await self._retained.watch(link, [self._marker])  # a gap shows at the next message
                all_due_s = min(all_due_s, rested_s)
            if link.gaps.dropped > dropped:
                self._note_loss(link.gaps.dropped - dropped)
                dropped, rested_s = link.gaps.dropped, 0.0
                all_due_s = min(all_due_s, now_s + (0.0 if is_calm else _LONGEST_WAIT_S))
            if now_s >= all_due_s:
                await self._read_all(link)
                all_due_s, rested_s = math.inf, now_s + _RESTS * (time.monotonic() - now_s)
            elif now_s >= turn_due_s:
                await self._take_a_turn(link)
                turn_due_s = time.monotonic() + _TURN_S
            was_calm = is_calm

    def tend(self) -> None:
        if self._dropped and time.monotonic() > self._alarm_until_s:
            self._dropped = 0
            self._faults.update(Area.QUEUEING, None)

    async def _read_all(self, link: Link) -> None:
        subscriptions = self._subscriptions
        unretained = await subscriptions.read_statuses(link, subscriptions.statuses)
        if self._dropped:
            self._report(f"The retained statuses were read again; {unretained:,} topics had none")

    async def _take_a_turn(self, link: Link) -> None:
        await self._subscriptions.ask_again(link)
        statuses = self._subscriptions.statuses
        first = self._next if self._next < len(statuses) else 0
        self._next = first + min(max(len(statuses) // _TURNS, BATCH), _LONGEST_TURN)
        await self._subscriptions.read_statuses(link, statuses[first : self._next])

    def _note_loss(self, count: int) -> None:
        self._dropped += count
        self._alarm_until_s = time.monotonic() + _ALARM_S
        self._report("The retained statuses are being read again")

    def _report(self, outcome: str) -> None:
        what = "the broker has dropped inputs, so a trip that was not retained may have been missed"
        why = (
            f"{self._dropped:,} messages overflowed its queue; raise its limit (Mosquitto's "
            f"max_queued_messages), and have the plants send their status again. {outcome}"
        )
        self._faults.update(Area.QUEUEING, Fault(what, why))
