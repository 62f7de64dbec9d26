"""A broker, a daemon and a recording client, set up together."""

import contextlib
from typing import NamedTuple

from tests.support.daemon import Daemon, Recorder
from tests.support.sample_fleets import small_fleet
from tests.support.servers import any_broker


class Site(NamedTuple):
    broker: object
    daemon: Daemon
    client: Recorder


@contextlib.contextmanager
def site(folder, *flags, fleet=None, broker=None, retained=(), filters=None, name="north"):
    """`retained` are (topic, payload) pairs that the broker holds before the daemon starts."""
    with (
        broker or any_broker(folder / "broker") as broker,
        Recorder(broker.port, f"basepoint/{name}", filters) as client,
    ):
        for topic, payload in retained:
            client.publish(topic, payload, retain=True)
        with Daemon(folder, fleet or small_fleet(), broker.url, *flags) as daemon:
            yield Site(broker, daemon.await_online(), client)
