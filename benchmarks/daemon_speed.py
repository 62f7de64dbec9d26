"""The daemon on Mosquitto, with its journal on: latency, intake, start, memory and growth.

python -m benchmarks.daemon_speed [latency] [intake] [start] [growth]
python -m benchmarks.daemon_speed --beside ../other-checkout
"""

import argparse
import contextlib
import itertools
import json
import random
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import psutil

from basepoint import load_fleet
from basepoint.service.journal.reader import Span, open_journal
from benchmarks import daemon_peers
from tests.support.daemon import Daemon, Recorder
from tests.support.servers import PATIENCE_S, Mosquitto, Process

ROOMY_QUEUE = "max_queued_messages 1000000"
PAUSE_S = 0.02


class Stopwatch(Recorder):
    """Times a demand to its schedule, and to one more topic. It sleeps, and takes no core."""

    def __init__(self, port, root, last_topic="schedule"):
        self._last_topic, self._done = f"{root}/{last_topic}", threading.Event()
        super().__init__(port, root, list({f"{root}/schedule", self._last_topic}))
        self.client.on_message = self._hear
        self._mark, self._times_s = None, []

    def _hear(self, client, userdata, message):
        at_s = time.perf_counter()
        if not self._times_s and self._mark and self._mark in message.payload[:400]:
            self._times_s.append(at_s)
        if self._times_s and message.topic == self._last_topic and not self._done.is_set():
            self._times_s.append(at_s)
            self._done.set()

    def time_s(self, demand_mw):
        self._mark, self._times_s = f'"demand_mw":{demand_mw},'.encode()[:-1], []
        self._done.clear()
        began_s = time.perf_counter()
        self.publish("demand", demand_mw, wait=False)
        assert self._done.wait(PATIENCE_S), "there was no answer"
        return [at_s - began_s for at_s in self._times_s]


@contextlib.contextmanager
def peer(folder, *words):
    command = [sys.executable, daemon_peers.__file__, *words]
    with Process(command, folder / f"{words[0]}.log") as process:
        process.wait_until(lambda: "listening" in process.log, "the peer")
        yield process


def demands_mw(seed, middle_mw=9000.0):
    """A random walk with steps such as a meter shows every few seconds."""
    rng, mw = random.Random(seed), middle_mw
    while True:
        mw += rng.gauss((middle_mw - mw) / 50, middle_mw / 1000)
        yield round(mw, 3) + 0.000123


def spread_ms(times_s):
    p99_s = statistics.quantiles(times_s, n=100)[98]
    return f"median {1e3 * statistics.median(times_s):6.2f} ms, p99 {1e3 * p99_s:6.2f} ms"


def latency(folder, broker, rounds=400):
    """The two take turns, so that both meet the same noise."""
    for name in ("sinha40", "demo"):
        with contextlib.ExitStack() as stack:
            daemon = stack.enter_context(Daemon(folder / name, name, broker.url)).await_online()
            last = f"units/{load_fleet(name).unit_ids[-1]}/setpoint"
            ours = stack.enter_context(Stopwatch(broker.port, f"basepoint/{name}", last))
            theirs = stack.enter_context(Stopwatch(broker.port, daemon_peers.ROOT))
            walk = demands_mw(0)
            ours.time_s(next(walk))
            with open_journal(daemon.state_dir) as journal:
                size = len(next(journal.records(Span())).schedule_text)
            stack.enter_context(
                peer(folder / name, "echo", broker.port, folder / "echo", size, size)
            )
            times_s = []
            for _ in range(rounds):
                time.sleep(PAUSE_S)
                echo_s = theirs.time_s(next(walk))[0]
                time.sleep(PAUSE_S)
                times_s.append((echo_s, *ours.time_s(next(walk))))
        echo_s, schedule_s, setpoint_s = zip(*times_s, strict=True)
        ratio = statistics.median(schedule_s) / statistics.median(echo_s)
        print(f"Latency, {name}, {rounds} demands, {size:,} bytes a schedule")
        print(f"  bare echo with one fsync  {spread_ms(echo_s)}")
        print(f"  to the schedule           {spread_ms(schedule_s)}  {ratio:.2f} x (target: 3)")
        print(f"  to the last setpoint      {spread_ms(setpoint_s)}")


def statuses_of(units, count):
    return [
        (f"units/{unit.id}/status", json.dumps({"online": True, "mw": unit.min_mw + number / 1e4}))
        for number, unit in zip(range(count), itertools.cycle(units))
    ]


def rate_per_s(process, watch, statuses, walk):
    """The broker queues the statuses first, so that the publisher's own speed does not count."""
    process.freeze()
    for number, (topic, payload) in enumerate(statuses, 1):
        watch.publish(topic, payload, wait=number % 500 == 0)
        if number % 1000 == 0:
            watch.publish("demand", next(walk))
    process.thaw()
    return len(statuses) / watch.time_s(next(walk))[0]


def intake(folder, broker, count=30_000, rounds=3):
    """A demand comes with every 1,000 statuses, so dispatch goes on."""
    statuses, walk = statuses_of(load_fleet("demo").units, count), demands_mw(1)
    with (
        Daemon(folder, "demo", broker.url, "--keepalive-s", "60") as daemon,
        peer(folder, "subscriber", broker.port) as bare,
        Stopwatch(broker.port, "basepoint/demo") as ours,
        Stopwatch(broker.port, daemon_peers.ROOT) as theirs,
    ):
        daemon.await_online()
        pairs = [
            (rate_per_s(bare, theirs, statuses, walk), rate_per_s(daemon, ours, statuses, walk))
            for _ in range(rounds)
        ]
        taken = daemon.metric("basepoint_messages_total", input="status", result="accepted")
        schedules = daemon.metric("basepoint_schedules_total")
    assert taken == count * rounds
    bare_per_s, ours_per_s = map(statistics.median, zip(*pairs, strict=True))
    print(f"Intake, {rounds} x {count:,} statuses, with {schedules:.0f} schedules meanwhile")
    print(f"  bare subscriber  {bare_per_s:7,.0f} a second")
    share = ours_per_s / bare_per_s
    print(f"  daemon           {ours_per_s:7,.0f} a second  {share:.0%} (target: 70%)")


def start(folder, broker, rounds=5):
    def ready_s():
        daemon, began_s = Daemon(folder, "demo", broker.url), time.perf_counter()
        with daemon:
            daemon.wait_until(lambda: daemon.get("/readyz")[0] == 200, "it", every_s=0.02)
            return time.perf_counter() - began_s

    def help_s():
        began_s = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "basepoint", "--help"], check=True, capture_output=True
        )
        return time.perf_counter() - began_s

    with Daemon(folder, "demo", broker.url) as compiling:
        compiling.await_online()
    print(f"Start, median of {rounds}, kernels cached")
    for name, measure, target_s in (("ready", ready_s, 3), ("--help", help_s, 0.3)):
        middle_s = statistics.median(measure() for _ in range(rounds))
        print(f"  {name:7} {middle_s:.2f} s (target: {target_s})")


def convex_fleet(count):
    rng = random.Random(count)
    units = [
        {
            "id": f"G{number}",
            "min_mw": 50,
            "max_mw": rng.uniform(300, 500),
            "cost": {"linear": rng.uniform(8, 12), "quadratic": rng.uniform(0.002, 0.01)},
            "ramp": {"up": 4, "down": 4, "per": "minute"},
        }
        for number in range(count)
    ]
    return {"name": f"convex{count}", "units": units}


def growth(folder, broker, rounds=15):
    """A whole cycle: from a demand to the last unit's setpoint."""
    print("A whole cycle, and memory (targets: 250 MB at 40 units, 400 MB at 1,000)")
    for count in (40, 100, 1000, 10_000):
        fleet = load_fleet("demo").to_dict() if count == 40 else convex_fleet(count)
        walk, last = demands_mw(2, 225.0 * count), f"units/{fleet['units'][-1]['id']}/setpoint"
        with (
            Daemon(folder / str(count), fleet, broker.url) as daemon,
            Stopwatch(broker.port, f"basepoint/{fleet['name']}", last) as watch,
        ):
            daemon.await_online()
            times_s = []
            for _ in range(rounds):
                times_s.append(watch.time_s(next(walk)))
                time.sleep(PAUSE_S + times_s[-1][1] / 4)
            daemon.get("/metrics")
            memory_mb = psutil.Process(daemon.process.pid).memory_info().rss / 1e6
        schedule_ms, cycle_ms = (
            1e3 * statistics.median(each) for each in zip(*times_s, strict=True)
        )
        print(
            f"  {count:6,} units  schedule {schedule_ms:7.1f} ms  last setpoint {cycle_ms:7.1f} ms"
            f"  {1e3 * cycle_ms / count:4.0f} us a unit  {memory_mb:4.0f} MB"
        )


class Contestant(NamedTuple):
    daemon: Daemon
    watch: Stopwatch
    walk: Iterator[float]  # each has the same one

    def cpu_s(self):
        return sum(psutil.Process(self.daemon.process.pid).cpu_times()[:2])


@contextlib.contextmanager
def contestants(folder, broker, name, checkout):
    """This checkout's daemon and another's, each under a topic prefix of its own."""
    last, pair = f"units/{load_fleet(name).unit_ids[-1]}/setpoint", []
    with contextlib.ExitStack() as stack:
        for prefix, root in (("this", Path(__file__).parents[1]), ("that", checkout)):
            flags = "--topic-prefix", prefix, "--keepalive-s", "60"
            path = {"PYTHONPATH": str(root.resolve() / "daemon")}
            daemon = Daemon(folder / name / prefix, name, broker.url, *flags, environment=path)
            stack.enter_context(daemon).await_online()
            watch = stack.enter_context(Stopwatch(broker.port, f"{prefix}/{name}", last))
            pair.append(Contestant(daemon, watch, demands_mw(0)))
            watch.time_s(next(pair[-1].walk))
        yield pair


def in_turns(pair, rounds, measure):
    """For each, the medians of what is measured, and its CPU time. They take turns to go first."""
    results, before_s = ([], []), [each.cpu_s() for each in pair]
    for number in range(rounds):
        for side in (number % 2, 1 - number % 2):
            time.sleep(PAUSE_S)
            results[side].append(measure(pair[side]))
    return [
        [*map(statistics.median, zip(*found, strict=True)), (each.cpu_s() - cpu_s) / rounds]
        for each, found, cpu_s in zip(pair, results, before_s, strict=True)
    ]


def beside(folder, broker, checkout, rounds=400, count=20_000, bursts=7):
    """Latency and intake, as times, so that a ratio above 1 is always this checkout's loss."""

    def show(names, results, scale, unit):
        for name, this, that in zip(names, *results, strict=True):
            times = f"{scale * this:6.2f} {unit} against {scale * that:6.2f}"
            print(f"  {name:22} {times}  {this / that:.2f} x (target: 1.10)")

    def take_in(each):
        return [1 / rate_per_s(each.daemon, each.watch, statuses, each.walk)]

    for name in ("sinha40", "demo"):
        with contestants(folder, broker, name, checkout) as pair:
            results = in_turns(pair, rounds, lambda each: each.watch.time_s(next(each.walk)))
        print(f"Latency, {name}, median of {rounds} demands, against {checkout}")
        show(("to the schedule", "to the last setpoint", "CPU time, mean"), results, 1e3, "ms")
    statuses = statuses_of(load_fleet("demo").units, count)
    with contestants(folder / "intake", broker, "demo", checkout) as pair:
        results = in_turns(pair, bursts, take_in)
        for each in pair:
            taken = each.daemon.metric(
                "basepoint_messages_total", input="status", result="accepted"
            )
            assert taken == count * bursts
    print(f"Intake, median of {bursts} x {count:,} statuses")
    show(("a status", "CPU time, mean"), [(s, cpu_s / count) for s, cpu_s in results], 1e6, "us")


PARTS = {part.__name__: part for part in (latency, intake, start, growth)}


def main(argv=()):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT", help="race another checkout")
    arguments = parser.parse_args(argv)
    parts = [PARTS.get(n) or parser.error(f"there is no part {n!r}") for n in arguments.parts]
    if checkout := arguments.beside:
        if not (checkout / "daemon" / "basepoint").is_dir():
            parser.error(f"{checkout} has no daemon/basepoint")
        parts.append(partial(beside, checkout=checkout))
    for part in parts or PARTS.values():
        with tempfile.TemporaryDirectory() as folder, Mosquitto(folder, ROOMY_QUEUE) as broker:
            part(Path(folder), broker)


if __name__ == "__main__":
    main(None)
