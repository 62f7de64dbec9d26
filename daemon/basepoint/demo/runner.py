"""A run of the demo: the broker, the daemon and the plant, until it is stopped."""

import asyncio
import contextlib
import signal
import time
from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any, NamedTuple

import orjson
from pydantic import ValidationError

from basepoint.demo.broker import embedded_broker
from basepoint.demo.daemon_process import serving_daemon
from basepoint.demo.day import in_fast_time
from basepoint.demo.grid_day import GridSimulation, tripping_line
from basepoint.demo.observer import Observer, Screen
from basepoint.demo.plant_link import PlantLink, PlantSettings
from basepoint.demo.simulation import Simulation
from basepoint.demo.site_day import SiteSimulation
from basepoint.formats.fleet_file import load_fleet
from basepoint.model.errors import InputError
from basepoint.model.fleet import Fleet
from basepoint.service.mqtt.link import Message, connect
from basepoint.service.mqtt.topics import Topics
from basepoint.service.runtime.tasks import first_of

SITES = {"island": "island", "grid": "valley"}
"""The bundled fleet of each `--site`."""

_LEAST_INTERVAL_S = 0.1  # of real time, for setpoints to arrive before they expire
_UNITS_PER_S = 200  # a larger fleet is slowed, since each unit has its own messages
_SLOW_START_S = 6.0
_SLOW_START = "still starting: the first time, compiling the solver takes a minute or two"
_KEEPALIVE_S = 60  # the broker is our own, so silence means only that the machine is busy


class DemoOptions(NamedTuple):
    fleet: Fleet
    speed: float | None  # None: an interval each second, or slower for a large fleet
    duration_s: float | None  # of dispatch, in real time; None: until it is stopped
    http: str | None


def run_demo(options: DemoOptions, screen: Screen) -> Observer:
    observer = Observer(screen)
    asyncio.run(_until_stopped(_demo(options, observer)))
    return observer


def run_plant(settings: PlantSettings, report: Callable[[str], None]) -> None:
    simulation = _simulation(load_fleet(settings.fleet), 1.0)
    asyncio.run(_until_stopped(PlantLink(settings, simulation, report).run()))


async def _demo(options: DemoOptions, observer: Observer) -> None:
    _check_names(options.fleet)
    speed, screen = _speed(options), observer.screen
    fleet = in_fast_time(options.fleet, speed)
    screen.note("starting the broker and the daemon")
    slow = asyncio.get_running_loop().call_later(_SLOW_START_S, screen.note, _SLOW_START)
    with embedded_broker() as broker:
        settings = PlantSettings(broker=broker.url, keepalive_s=_KEEPALIVE_S)
        async with serving_daemon(fleet, broker.url, options.http) as daemon:
            await first_of(_await_online(settings, fleet), daemon.failure())
            slow.cancel()
            screen.begin(fleet, speed, await daemon.console_url(), broker.url)
            day = _play(settings, _simulation(fleet, speed), observer)
            await first_of(day, daemon.failure(), timeout_s=options.duration_s)


def _simulation(fleet: Fleet, speed: float) -> Simulation:
    if not fleet.is_site and (line := tripping_line(fleet)):
        return GridSimulation(fleet, speed, time.time(), line)
    return (SiteSimulation if fleet.is_site else Simulation)(fleet, speed, time.time())


def _check_names(fleet: Fleet) -> None:
    limits = fleet.layout.limit_ids if fleet.has_grid else ()
    for name in (fleet.name, *fleet.area_ids, *fleet.unit_ids, *(fleet.prices or ()), *limits):
        if " " in name:
            raise InputError(
                f"{name!r} has a space, which the demo's broker refuses in a topic; rename it, "
                "or use `basepoint run` and `basepoint plant` with Mosquitto"
            )


def _speed(options: DemoOptions) -> float:
    interval_s = options.fleet.interval_s
    usual = interval_s / max(len(options.fleet.units) / _UNITS_PER_S, 1.0)
    speed, fastest = options.speed or max(usual, 1.0), max(interval_s / _LEAST_INTERVAL_S, 1.0)
    if not 1 <= speed <= fastest:
        raise InputError(f"--speed is {speed:g}; for this fleet it must be from 1 to {fastest:g}")
    return speed


async def _await_online(settings: PlantSettings, fleet: Fleet) -> None:
    online = asyncio.Event()

    def take(message: Message) -> None:
        if orjson.loads(message.payload)["online"]:
            online.set()

    async with connect(settings, take) as link:
        await link.listen([Topics.of(fleet.name).daemon])
        await first_of(online.wait(), link.lost())


async def _play(settings: PlantSettings, simulation: Simulation, observer: Observer) -> None:
    topics = Topics.of(simulation.fleet.name)
    readers = {topics.schedule: observer.take_schedule, topics.alarms: observer.take_alarms}
    if line := tripping_line(simulation.fleet):
        readers[topics.branch(line)] = partial(observer.take_switch, line)
    heard: asyncio.Queue[Message] = asyncio.Queue()

    async def tell() -> None:
        while True:
            message = await heard.get()
            with contextlib.suppress(ValidationError):  # anyone may publish on the demo's broker
                readers[message.topic](simulation.clock_s(time.time()), message.payload)

    async with connect(settings, heard.put_nowait) as link:
        await link.listen(list(readers))
        plant = PlantLink(settings, simulation, lambda news: None)
        await first_of(plant.run(), tell(), link.lost())


async def _until_stopped(work: Coroutine[Any, Any, None]) -> None:
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        loop.add_signal_handler(number, stop.set)
    await first_of(work, stop.wait())
