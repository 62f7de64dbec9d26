"""Whatever arrives and whatever dies, in any order, no published schedule breaks the ramp rule."""

import math
import random
from collections import Counter

import pytest

from basepoint.control.events import Demand, Forecast, Override, Release, UnitStatus
from basepoint.model.checks import parse_fleet
from basepoint.solvers.api import Options
from tests.support.rig import Rig, unit

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

INTERVAL_S = 60
VALVE = {"linear": 9, "quadratic": 0.004, "valve": {"amplitude": 120, "frequency": 0.06}}
UNITS = [
    unit("high-minimum", 8, ramp=10, min_mw=100, max_mw=300),  # ten ramp steps above zero
    unit(
        "wide-zone", 10, ramp=8, min_mw=20, max_mw=250, prohibited_zones=[[80, 170]], initial_mw=130
    ),
    unit("narrow-zones", 11, ramp=25, max_mw=200, prohibited_zones=[[40, 60], [120, 135]]),
    unit("no-ramp", 25, min_mw=10, max_mw=120),
    unit("valve", 0, ramp=15, min_mw=50, max_mw=260, cost=VALVE, initial_mw=20),
    unit("one-way", 14, min_mw=-40, max_mw=90) | {"ramp": {"up": 0.2, "per": "second"}},
]


class History:
    """Random events, beside a record of what was accepted that owes nothing to the controller."""

    def __init__(self, seed, look_ahead_s=0, **policy):
        fleet = {"name": "awkward", "interval_s": INTERVAL_S, "look_ahead_s": look_ahead_s}
        self.rig = Rig(fleet | {"units": UNITS}, **policy)
        self.random, self.seen = random.Random(seed), Counter()
        self.offline, self.trips, self.ceilings, self.overrides = set(), set(), {}, {}

    def any_unit(self):
        return self.random.choice(UNITS)

    def demand(self):
        self.rig.give(Demand(self.random.uniform(100, 1300)))

    def wait(self):
        seconds = self.random.choice([1e-5, 0.01, 1, 4, 4, 30, INTERVAL_S, INTERVAL_S, 400])
        self.rig.wait(round(seconds * self.random.uniform(0.9, 1.1), 6))

    def trip_or_return(self):
        name = self.random.choice([self.any_unit()["id"], *sorted(self.offline) * 2])
        self.offline ^= {name}
        self.trips |= self.offline & {name}
        self.rig.give(UnitStatus(name, online=name not in self.offline))

    def derate(self):
        chosen = self.any_unit()
        below_minimum_mw = max(chosen["min_mw"], 0) / 2
        anywhere_mw = self.random.uniform(0, chosen["max_mw"])
        max_mw = self.random.choice([math.inf, math.inf, below_minimum_mw, anywhere_mw])
        min_mw = self.random.choice([-math.inf, self.random.uniform(0, min(max_mw, 150))])
        self.ceilings[chosen["id"]] = max_mw
        self.rig.give(UnitStatus(chosen["id"], min_mw=min_mw, max_mw=max_mw))

    def override(self):
        chosen, until_s = self.any_unit(), self.rig.wall_s + self.random.uniform(1, 900)
        override = Override(chosen["id"], self.random.uniform(-20, 280), until_s)
        if self.random.random() < 0.3:
            self.rig.give(Release(override.unit))
            self.overrides.pop(override.unit, None)
        elif self.rig.offer(override) is None:
            self.overrides[override.unit] = override

    def measure(self):
        chosen = self.any_unit()
        for _ in range(self.random.choice([1, 3])):
            self.rig.give(UnitStatus(chosen["id"], mw=self.random.uniform(0, chosen["max_mw"])))
            self.rig.wait(self.random.choice([0, 35]))
            self.cycle()

    def forecast(self):
        times_s = [self.rig.wall_s + 120 * step for step in range(4)]
        self.rig.offer(Forecast([(time_s, self.random.uniform(400, 900)) for time_s in times_s]))

    def step_the_clock(self):
        self.rig.wall_s += self.random.choice([-86_400, -3_600, -2, 2, 3_600])

    def restart(self):
        saved, reboot = self.rig.snapshot(), self.random.random() < 0.3
        if not reboot:  # after a reboot the wall clock is the only witness
            self.step_the_clock()
        self.rig.restart(saved, down_s=self.random.choice([0, 3, 500]), reboot=reboot)

    def die_before_publishing(self):
        if self.rig.last:
            self.expire_overrides()
            self.rig.decide()
            self.restart()
            self.rig.controller.adopt(self.rig.last, self.rig.now, retained=True)

    def reload(self):
        self.rig.data = self.rig.data | {"units": self.random.sample(UNITS, len(UNITS))}
        self.rig.controller.reload(parse_fleet(self.rig.data), self.rig.now)

    def expire_overrides(self):
        self.overrides = {u: o for u, o in self.overrides.items() if o.until_s > self.rig.wall_s}

    def cycle(self):
        rig, controller = self.rig, self.rig.controller
        self.expire_overrides()
        if request := controller.plan_request(rig.now):
            controller.take_plan(request.solve(), rig.now)
        task, at_s, last = controller.begin(rig.now), rig.true_s, rig.last
        if task is None:
            assert not (last and self.trips), "a trip must be published, even without demand"
            return
        self.trips &= self.trips if last else self.offline
        known = self.offline | self.trips, dict(self.ceilings), set(self.overrides)
        for meanwhile in self.random.choices([self.wait, self.trip_or_return, *[None] * 9], k=2):
            meanwhile and meanwhile()
        if self.random.random() < 0.03:
            decision = controller.fail(task, "no answer")
        else:
            decision = controller.commit(task, task.solve(Options()))
        if decision:
            self.check(last, rig.publish(decision, at_s), *known)
            self.trips -= known[0]
            controller.confirm(controller.sequence)

    def check(self, last, schedule, offline, ceilings, overridden):
        self.seen.update([schedule["method"], schedule["status"]])
        for each in UNITS:
            name, now = each["id"], schedule["units"][each["id"]]
            self.seen.update([now["limited_by"], now["outside"], now.get("origin")])
            assert (now["limited_by"] == "offline") == (name in offline)
            if name in offline:
                continue
            assert (now["limited_by"] == "manual") == (name in overridden)
            ceiling_mw = ceilings.get(name, math.inf)
            assert now["mw"] <= ceiling_mw + 1e-9 or now["outside"]
            is_stuck = now.get("origin") == "not_following"
            if now["outside"] and last and name not in overridden and not is_stuck:
                self.check_is_not_parked(each, last["units"][name], now, ceiling_mw)

    def check_is_not_parked(self, each, before, now, ceiling_mw):
        if ceiling_mw < each["min_mw"] and now["mw"] == ceiling_mw:
            self.seen["derated below its minimum"] += 1
            return
        step_mw = 12 if each["id"] == "one-way" else each["ramp"]["up"]
        moves_mw = [abs(now["mw"] - start_mw) for start_mw in (now["from_mw"], before["mw"])]
        assert min(abs(move_mw - step_mw) for move_mw in moves_mw) < 1e-9

    def run(self, steps):
        weights = {
            self.demand: 25,
            self.wait: 35,
            self.trip_or_return: 6,
            self.derate: 5,
            self.override: 5,
            self.measure: 2,
            self.forecast: 2,
            self.step_the_clock: 2,
            self.restart: 3,
            self.die_before_publishing: 2,
            self.reload: 1,
        }
        for act in self.random.choices(list(weights), list(weights.values()), k=steps):
            act()
            if self.random.random() < 0.7:
                self.cycle()
        return set(self.seen)


@pytest.mark.parametrize("ramp_from", ["schedule", "measured"])
def test_the_ramp_rule_holds_after_every_step(ramp_from):
    seen = set().union(*(History(seed, ramp_from=ramp_from).run(400) for seed in range(10)))
    assert seen >= {"hold", "held", "offline", "manual", "zone", "shortfall", "surplus", "optimal"}
    assert seen >= {"below_min", "above_max", "in_zone", "derated below its minimum"}
    assert "not_following" in seen
    assert ("measured" in seen) == (ramp_from == "measured")


def test_it_holds_under_a_plan_too():
    assert "plan" in set().union(*(History(seed, 240).run(150) for seed in range(2)))
