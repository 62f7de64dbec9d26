"""Whatever the sources and the broker do, no unit whose latest word is off is dispatched.

The broker here is a model, with a store that can be rolled back. test_on_a_broker.py has the real
one.
"""

import json
import random
from collections import Counter
from typing import NamedTuple

import pytest

from basepoint.control.alarms import Kind
from basepoint.control.clock import Moment
from basepoint.service.inputs import intake
from basepoint.service.settings.daemon import Settings
from basepoint.solvers.api import Options
from tests.support.offline import OfflineDaemon
from tests.support.ramp_rule import breaches
from tests.support.rig import WALL_S
from tests.support.sample_fleets import small_fleet

FLEET, ROOT = small_fleet(), "basepoint/north"
UNITS = [unit["id"] for unit in FLEET["units"]]
MAPPED = {"to": "units/{unit}/online", "value": "online", "timestamp": "timestamp"}
INPUTS = [
    MAPPED | {"topic": "plant/{unit}/breaker"},
    {"to": "units/{unit}/online", "topic": "plant/{unit}/available", "value": "online"},
]


class Word(NamedTuple):
    number: int  # in the order of sending
    topic: str
    online: bool
    payload: bytes
    is_stamped: bool


class Source:
    def __init__(self, unit, topic, rng, wall_s):
        self.unit, self.topic = unit, topic
        self.stamps = topic.endswith("breaker") or (topic.endswith("status") and rng.random() < 0.5)
        self.skew_s = rng.choice([0, 0, 0, -600, 3])
        self.retains = rng.choice([1, 1, 0.5, 0])
        self.connected_at_s = wall_s
        self.latest = None  # of the words that have reached the daemon
        self.delivered = []
        self.refused_since_s = None


class World:
    def __init__(self, folder, seed, monkeypatch):
        self.folder, self.random, self.seen = folder, random.Random(seed), Counter()
        self.now, self.words = Moment(1000.0, WALL_S), 0
        monkeypatch.setattr(intake, "now", lambda: self.now)
        topics = [f"{ROOT}/units/%s/status", "plant/%s/breaker", "plant/%s/available"]
        self.sources = {
            topic % unit: Source(unit, topic % unit, self.random, WALL_S)
            for unit in UNITS
            for topic in topics
        }
        self.store, self.saved = {}, {}  # by topic; a schedule is there as its sequence
        self.last = self.last_at_s = None
        self.daemon = self.new_daemon()
        self.connect()

    def new_daemon(self):
        daemon = OfflineDaemon(self.folder, FLEET, Settings(fleet="-", inputs=INPUTS))
        self.to_read_again = set()
        daemon.intake.read_again = self.to_read_again.add
        return daemon

    def deliver(self, word, retained=False):
        source, before = self.sources[word.topic], self.daemon.results()
        self.daemon.hear(word.topic, word.payload, retained)
        source.delivered.append(word)
        source.latest = max(word, source.latest or word)
        results = self.daemon.results() - before
        self.seen.update(results)
        if retained or "accepted" in results:
            source.refused_since_s = None
        elif source.refused_since_s is None:
            source.refused_since_s = self.now.monotonic_s

    def send(self, source, online, stamp_s, flaw=""):
        self.words += 1
        stamp = f', "timestamp": {stamp_s}' if source.stamps else ""
        payload = f'{{"online": {json.dumps(online)}{stamp}{flaw}}}'.encode()
        word = Word(self.words, source.topic, online, payload, source.stamps)
        if self.random.random() < source.retains:
            self.store[source.topic] = word
        if self.is_connected:
            self.deliver(word)

    def any_source(self):
        off = [each for each in self.sources.values() if each.latest and not each.latest.online]
        return self.random.choice([*self.sources.values(), *off * 3])

    def report(self):
        source = self.any_source()
        self.send(source, self.random.random() < 0.75, self.now.wall_s + source.skew_s)

    def flawed_report(self):
        source, online = self.any_source(), self.random.random() < 0.4
        self.send(source, online, self.now.wall_s + source.skew_s, ', "mw": NaN')

    def trip_stamped_ahead(self):
        self.send(self.any_source(), False, self.now.wall_s + 120)

    def will(self):
        source = self.any_source()
        self.send(source, False, source.connected_at_s + source.skew_s)
        source.connected_at_s = self.now.wall_s

    def duplicate(self):
        """A stamped word may come again at any time, and any other right after itself."""
        source = self.any_source()
        if self.is_connected and source.delivered:
            self.deliver(self.random.choice(source.delivered) if source.stamps else source.latest)

    def read_retained(self):
        if self.is_connected:
            for topic in self.sources.keys() & self.store.keys():
                self.deliver(self.store[topic], retained=True)

    def save_store(self):
        self.saved = dict(self.store)

    def crash_broker(self):
        self.is_connected, self.store = False, dict(self.saved)
        self.seen["old store"] += self.last is not None

    def disconnect(self):
        self.is_connected = False

    def restart_daemon(self):
        saved = json.loads(json.dumps(self.daemon.controller.snapshot(self.now)))
        self.daemon, self.is_connected = self.new_daemon(), False
        self.daemon.controller.restore(saved, self.now)
        for source in self.sources.values():
            source.refused_since_s = None

    def connect(self):
        if getattr(self, "is_connected", False):
            return
        self.is_connected = True
        self.to_read_again.clear()
        self.daemon.intake.connect()
        is_late = self.random.random() < 0.3  # some brokers send retained messages later
        if not is_late:
            self.read_retained()
        has_expired = self.random.random() < 0.15
        self.daemon.intake.judge_store(None if has_expired else self.store.get("schedule", 0))
        if is_late:
            self.read_retained()

    def cycle(self):
        controller = self.daemon.controller
        self.daemon.hear(f"{ROOT}/demand", self.random.uniform(200, 400))
        task = controller.begin(self.now)
        schedule = controller.commit(task, task.solve(Options())).document
        controller.confirm(schedule["sequence"])
        self.store["schedule"] = schedule["sequence"]
        elapsed_s = self.last and self.now.monotonic_s - self.last_at_s
        assert breaches(FLEET, self.last, schedule, elapsed_s) == []
        self.last, self.last_at_s = schedule, self.now.monotonic_s
        for source in self.sources.values():
            if source.latest and not source.latest.online:
                assert schedule["units"][source.unit]["mw"] == 0, source.delivered[-6:]
        self.seen.update(each["limited_by"] for each in schedule["units"].values())

    def check_alarm(self):
        self.daemon.intake.tend()
        ages_s = [self.now.monotonic_s - (s.refused_since_s or 1e99) for s in self.sources.values()]
        if any(60 <= age_s < 3600 for age_s in ages_s):
            assert Kind.INPUT_UNUSED in self.daemon.controller.alarms
            self.seen["lasting refusal"] += 1

    def wait(self, seconds):
        self.now = Moment(*(round(each + seconds, 6) for each in self.now))

    def run(self, steps):
        weights = {
            self.report: 30, self.flawed_report: 4, self.trip_stamped_ahead: 1, self.will: 3,
            self.duplicate: 6, self.read_retained: 4, self.save_store: 5, self.crash_broker: 3,
            self.disconnect: 3, self.restart_daemon: 2, self.connect: 20,
        }  # fmt: skip
        for act in self.random.choices(list(weights), list(weights.values()), k=steps):
            self.wait(self.random.choice([0.01, 1, 4, 40]))
            act()
            if self.is_connected and self.random.random() < 0.9:
                for topic in sorted(self.to_read_again & self.store.keys()):
                    self.deliver(self.store[topic], retained=True)
                self.to_read_again.clear()
            if self.is_connected and self.random.random() < 0.8:
                self.cycle()
            self.check_alarm()

    def recover(self):
        """Nothing that has happened may keep a unit off for good."""
        self.connect()
        self.wait(800)
        for source in self.sources.values():
            self.send(source, True, self.now.wall_s + source.skew_s)
        assert self.daemon.controller.units.online.all()


@pytest.mark.parametrize("seeds", [range(10), range(10, 20)])
async def test_a_trip_holds_the_ramp_rule_holds_and_refusals_are_told(tmp_path, monkeypatch, seeds):
    seen = Counter()
    for seed in seeds:
        world = World(tmp_path, seed, monkeypatch)
        world.run(300)
        world.recover()
        seen += world.seen
    assert {"offline", "ramp_up", "future", "out_of_order", "invalid"} <= set(seen)
    assert min(seen["old store"], seen["lasting refusal"]) > 20
