"""The demo's island in fast time, on a real broker, with the real daemon."""

import asyncio
import contextlib
import threading
import time
from pathlib import Path

from basepoint import load_fleet
from basepoint.demo.day import in_fast_time
from basepoint.demo.plant_link import PlantLink, PlantSettings
from basepoint.demo.site_day import SiteSimulation
from basepoint.service.runtime.tasks import first_of
from tests.support.daemon import Daemon, Recorder
from tests.support.servers import Mosquitto

AGES = ("demand", "measured", "available")
FLAGS = ["--commitment=command", "--follow-after-s=5", *(f"--{a}-max-age-s=10" for a in AGES)]


@contextlib.contextmanager
def plant(simulation, broker_url):
    link = PlantLink(PlantSettings(broker=broker_url, keepalive_s=60), simulation, lambda _: None)
    loop, stop = asyncio.new_event_loop(), asyncio.Event()
    work = first_of(link.run(), stop.wait())
    thread = threading.Thread(target=loop.run_until_complete, args=[work])
    thread.start()
    try:
        yield simulation
    finally:
        loop.call_soon_threadsafe(stop.set)
        thread.join()
        loop.close()


@contextlib.contextmanager
def island(folder, speed):
    """The daemon, a client that hears all, and the simulation."""
    fleet = in_fast_time(load_fleet("island"), speed)
    with (
        Mosquitto(Path(folder) / "broker") as broker,
        Recorder(broker.port, "basepoint/island") as client,
        Daemon(folder, fleet.to_dict(), broker.url, *FLAGS) as daemon,
    ):
        daemon.await_online()
        with plant(SiteSimulation(fleet, speed, time.time()), broker.url) as simulation:
            yield daemon, client, simulation
