"""Whatever is lost, repeated, reordered or damaged, nothing from a dead node or old birth is used.

Each value says which birth it is from, and aliases change their meaning at every birth.
"""

import heapq
import random
from collections import Counter

import pytest

from basepoint.service.inputs.decoding import PayloadError
from basepoint.service.inputs.sparkplug.node import Life, Node
from tests.support.sparkplug import metric, payload

REORDER_S = 2.0
NAMES = ("a", "b")
WANTED = {"": {"a"}, "hall": set(NAMES)}


class World:
    """With `flips`, damage may leave a payload sound but false, which no host could know."""

    def __init__(self, seed, flips):
        self.random, self.flips, self.seen = random.Random(seed), flips, Counter()
        self.now_s, self.is_rough, self.sent, self.on_the_way, self.past = 1000.0, True, 0, [], []
        self.host = Node(WANTED, REORDER_S, self.now_s)
        self.raises_bd_seq = self.random.random() < 0.5
        self.is_alive, self.session, self.birth, self.values = False, 0, 0, {}
        self.oldest_allowed = 0  # of the births, by what has reached the host whole

    def send(self, verb, device, *metrics):
        keys = {} if verb == "NDEATH" else {"seq": self.seq}
        self.seq = (self.seq + 1) % 256
        data = payload(*metrics, timestamp=round(self.now_s * 1000), **keys)
        self.post(verb, device, data, self.birth + (verb == "NDEATH"))

    def post(self, *message):
        luck = self.random.random() if self.is_rough else 1
        self.sent += 1
        self.past = [*self.past[-20:], message]
        if luck > 0.01:
            delay_s = self.random.uniform(0, 0.9 * REORDER_S) if luck < 0.1 else 0
            heapq.heappush(self.on_the_way, (self.now_s + delay_s, self.sent, *message))

    def value(self, device, name, is_named):
        number = self.birth * 1_000_000 + self.sent * 10 + NAMES.index(name)
        self.values[device, name] = number
        alias = (NAMES.index(name) + self.birth) % 2 + 2 * bool(device)
        return metric(name if is_named else None, "Int64", number, alias)

    def bear(self):
        self.is_alive, self.birth, self.values = True, self.birth + 1, {}
        self.seq = self.random.choice([0, 0, 250, 255])
        self.send("NBIRTH", "", metric("bdSeq", "Int64", self.session), self.value("", "a", True))
        self.send("DBIRTH", "hall", *(self.value("hall", name, True) for name in NAMES))

    def die_or_return(self):
        if self.is_alive:
            self.is_alive = False
            self.send("NDEATH", "", metric("bdSeq", "Int64", self.session))
        else:
            self.session = (self.session + self.raises_bd_seq) % 256
            self.bear()

    def change(self):
        device, name = self.random.choice([("", "a"), ("hall", "a"), ("hall", "b")])
        if self.is_alive:
            self.send("DDATA" if device else "NDATA", device, self.value(device, name, False))

    def chatter(self):
        if self.is_alive:
            self.send("DBIRTH", f"other{self.sent}", metric(f"x{self.sent}", "Int64", 1, self.sent))

    def repeat(self):
        if self.past:
            self.post(*self.random.choice(self.past))

    def damaged(self, data):
        if not self.flips:
            return self.random.choice([data[:-1], data + b"\xff", b"{}"])
        bytes_ = bytearray(data)
        bytes_[self.random.randrange(len(data))] ^= 1 << self.random.randrange(8)
        return bytes(bytes_[: self.random.choice([None, None, 5])])

    def deliver(self, verb, device, data, birth):
        is_damaged = self.is_rough and self.random.random() < (0.2 if self.flips else 0.01)
        try:
            data = self.damaged(data) if is_damaged else data
            updates = self.host.hear(verb, device, data, self.now_s)
        except PayloadError:
            self.seen["refused"] += 1
            return
        if verb in ("NBIRTH", "NDEATH"):
            self.oldest_allowed = max(self.oldest_allowed, birth)
        for update in updates:
            self.seen["in order" if update.is_in_order else "early"] += 1
            if update.is_in_order:
                self.check(update.name, update.value)

    def check(self, name, value):
        if not self.flips:
            assert value // 1_000_000 >= self.oldest_allowed
            assert NAMES[value % 10] == name

    def believed(self):
        latest = (x for birth in self.host.births.values() for x in birth.latest.values())
        return {(x.device, x.name): x.value for x in latest if x.value is not None}

    def step(self, act):
        self.now_s += self.random.choice([0.001, 0.05, 0.3])
        act()
        while self.on_the_way and self.on_the_way[0][0] <= self.now_s:
            self.deliver(*heapq.heappop(self.on_the_way)[2:])
        self.host.tend(self.now_s)
        self.seen[self.host.life] += 1
        for (_, name), value in self.believed().items():
            self.check(name, value)
        if self.host.should_ask(self.now_s):
            self.seen["asked"] += 1
            if self.is_alive:
                self.now_s += 0.001
                self.bear()

    def run(self, steps):
        weights = {self.change: 85, self.chatter: 5, self.repeat: 8, self.die_or_return: 1}
        self.bear()
        for act in self.random.choices(list(weights), list(weights.values()), k=steps):
            self.step(self.die_or_return if not self.is_alive and self.sent % 3 else act)

    def settle(self):
        self.is_rough = False
        if not self.is_alive:
            self.step(self.die_or_return)
        for _ in range(700):
            self.step(self.change)


@pytest.mark.parametrize("flips", [False, True])
def test_no_value_of_a_dead_node_or_an_earlier_birth_is_used_and_all_ends_well(flips):
    seen = Counter()
    for seed in range(15):
        world = World(seed, flips)
        world.run(1000)
        world.settle()
        assert world.believed() == world.values, seed
        assert world.seen["asked"] < (world.now_s - 1000) / 2
        assert len(world.host.other_devices) <= 64
        seen += world.seen
    assert min(seen[each] for each in (*Life, "refused", "early", "in order", "asked")) > 50
