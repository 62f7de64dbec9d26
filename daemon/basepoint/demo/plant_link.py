"""The simulated plant on a broker: setpoints and commands in; meters and a forecast out."""

import asyncio
import itertools
import time
from collections.abc import Callable, Mapping
from typing import Any, NoReturn

import orjson
from pydantic import Field

from basepoint.demo.plant import Refusal
from basepoint.demo.simulation import Simulation, Status
from basepoint.demo.site_plant import SitePlant
from basepoint.service.mqtt.link import BrokerError, Link, Message, backoff, connect
from basepoint.service.mqtt.topics import Topics
from basepoint.service.settings.commands import BrokerSettings

_SCANS_PER_FORECAST = 10


class PlantSettings(BrokerSettings):
    fleet: str = Field("demo", title="FLEET", description="a fleet file, or a bundled fleet's name")
    demand: bool = Field(
        True, description="publish demand and a forecast; turn off to use `feed` or a real meter"
    )


class PlantLink:
    """`report` is given a line of news: a connection, a failure, or a setpoint refused."""

    def __init__(
        self, settings: PlantSettings, simulation: Simulation, report: Callable[[str], None]
    ) -> None:
        self._settings, self._simulation, self._report = settings, simulation, report
        self._topics = Topics.of(simulation.fleet.name, settings.topic_prefix)
        self._said: set[Refusal | str] = set()  # each is news once for each connection
        self._prices_sent: Mapping[str, float] = {}
        self._closed_sent: Mapping[str, bool] = {}

    async def run(self) -> NoReturn:
        pauses_s, filters = backoff(), [self._topics.setpoint("+")]
        filters += [self._topics.command("+")] * bool(self._simulation.fleet.starting_units)
        while True:
            try:
                async with connect(self._settings, self._take) as link:
                    if await link.listen(filters):
                        raise BrokerError(f"{self._settings.address}: it denies us the setpoints")
                    pauses_s = backoff()
                    self._said, self._prices_sent, self._closed_sent = set(), {}, {}
                    self._report(f"the plant is connected to {self._settings.address}")
                    await self._scan_for_ever(link)
            except BrokerError as error:
                self._say_once(str(error), f"{error}; the plant keeps trying")
            await asyncio.sleep(next(pauses_s))

    def _take(self, message: Message) -> None:
        (unit_id, kind), plant = message.topic.split("/")[-2:], self._simulation.plant
        obey = plant.command if kind == "command" and isinstance(plant, SitePlant) else plant.obey
        if refusal := obey(unit_id, message.payload, time.time()):
            self._say_once(refusal, f"{unit_id} refused a {kind}: {refusal}")

    def _say_once(self, kind: Refusal | str, news: str) -> None:
        if kind not in self._said:
            self._said.add(kind)
            self._report(news)

    async def _scan_for_ever(self, link: Link) -> None:
        for count in itertools.count():
            began_s, now_s = time.monotonic(), time.time()
            scan = self._simulation.scan(now_s)
            link.send(self._status(status, now_s) for status in scan.statuses)
            link.send(self._switches(scan.closed, now_s))
            if self._settings.demand:
                if self._simulation.fleet.look_ahead_s and count % _SCANS_PER_FORECAST == 0:
                    link.send([self._forecast(now_s)])
                link.send(self._prices(scan.prices, now_s))
                link.send(self._demands(scan.demand_mw, now_s))
            await link.flush()
            await asyncio.sleep(began_s + self._simulation.scan_s - time.monotonic())

    def _status(self, status: Status, now_s: float) -> Message:
        measured = {} if status.mw is None else {"mw": round(status.mw, 3)}
        fields = {"online": status.online, **measured, **status.extras}
        return _message(self._topics.status(status.unit), now_s, **fields)

    def _prices(self, prices: Mapping[str, float], now_s: float) -> list[Message]:
        """Only changes, so that a price which someone publishes by hand stands."""
        changed, self._prices_sent = prices.items() - self._prices_sent.items(), prices
        return [_message(self._topics.price(name), now_s, price=price) for name, price in changed]

    def _switches(self, closed: Mapping[str, bool], now_s: float) -> list[Message]:
        changed, self._closed_sent = closed.items() - self._closed_sent.items(), closed
        return [_message(self._topics.branch(name), now_s, closed=now) for name, now in changed]

    def _demands(self, demand_mw: list[float], now_s: float) -> list[Message]:
        areas = self._simulation.fleet.area_ids or (None,)
        return [
            _message(self._topics.demand(area), now_s, mw=mw)
            for area, mw in zip(areas, demand_mw, strict=True)
        ]

    def _forecast(self, now_s: float) -> Message:
        areas = self._simulation.fleet.area_ids
        points = [
            {"timestamp": time_s, "mw": dict(zip(areas, mw, strict=True)) if areas else mw[0]}
            | dict(extras)
            for time_s, mw, extras in self._simulation.forecast(now_s)
        ]
        return _message(self._topics.forecast, now_s, points=points)


def _message(topic: str, now_s: float, **fields: Any) -> Message:
    """Retained for a daemon that starts later, and stamped so that it can tell the age."""
    return Message(topic, orjson.dumps({**fields, "timestamp": now_s}), retained=True)
