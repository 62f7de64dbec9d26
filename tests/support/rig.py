"""A controller with a clock that the test moves, and a subscriber that checks every schedule."""

import json

from basepoint.control.clock import Moment
from basepoint.control.controller import Controller
from basepoint.control.events import Demand
from basepoint.control.policy import Policy
from basepoint.model.checks import parse_fleet
from basepoint.solvers.api import Options
from tests.support.ramp_rule import breaches

WALL_S = 1_767_225_600.0  # 2026-01-01


def unit(name, linear, ramp=None, min_mw=0, max_mw=400, quadratic=0.01, **keys):
    """`ramp` is in MW per minute."""
    limits = {"id": name, "min_mw": min_mw, "max_mw": max_mw}
    limits["ramp"] = ramp and {"up": ramp, "down": ramp, "per": "minute"}
    return limits | {"cost": {"linear": linear, "quadratic": quadratic}} | keys


def pair(**keys):
    """Two units at 100 MW, each of which can move 50 MW in an interval."""
    units = [unit("cheap", 10, 10, initial_mw=100), unit("dear", 20, 10, initial_mw=100)]
    return {"name": "pair", "units": units} | keys


class Rig:
    def __init__(self, fleet=None, **policy):
        self.data, self.policy = fleet or pair(), Policy(**policy)
        self.true_s, self.monotonic_s, self.wall_s = 0.0, 1_000.0, WALL_S
        self.boot = "first"
        self.controller = self.new_controller()
        self.decision = self.last = self.last_at_s = None

    def new_controller(self):
        return Controller(parse_fleet(self.data), self.now, self.policy, self.boot)

    @property
    def now(self):
        return Moment(self.monotonic_s, self.wall_s)

    @property
    def alarms(self):
        return {alarm["kind"]: alarm for alarm in self.controller.alarms.to_list()}

    def wait(self, seconds):
        clocks_s = self.true_s, self.monotonic_s, self.wall_s
        self.true_s, self.monotonic_s, self.wall_s = (round(s + seconds, 6) for s in clocks_s)

    def offer(self, event):
        """The cause of the refusal, or None."""
        refusal = self.controller.take(event, self.now)
        return refusal and refusal.cause

    def give(self, *events):
        for event in events:
            assert self.controller.take(event, self.now) is None

    def decide(self):
        task = self.controller.begin(self.now)
        return task and self.controller.commit(task, task.solve(Options()))

    def publish(self, decision, at_s=None):
        at_s = self.true_s if at_s is None else at_s
        document = json.loads(json.dumps(decision.document, allow_nan=False))
        elapsed_s = None if self.last is None else at_s - self.last_at_s
        found = breaches(self.data, self.last, document, elapsed_s)
        assert not found, found
        self.decision, self.last, self.last_at_s = decision, document, at_s
        return document

    def cycle(self, *events, after_s=0):
        """Wait, take the events (a number is a demand) and publish; None if nothing is."""
        self.wait(after_s)
        self.give(*(event if isinstance(event, tuple) else Demand(event) for event in events))
        decision = self.decide()
        return decision and self.publish(decision)

    def plan(self):
        request = self.controller.plan_request(self.now)
        self.controller.take_plan(request.solve(), self.now)
        return self.controller.advice.to_dict()

    def snapshot(self):
        return json.loads(json.dumps(self.controller.snapshot(self.now), allow_nan=False))

    def restart(self, saved=None, down_s=0, reboot=False):
        saved = saved or self.snapshot()
        self.wait(down_s)
        if reboot:
            self.boot, self.monotonic_s = self.boot + " again", 7.0
        self.controller = self.new_controller()
        self.controller.restore(saved, self.now)


def mw(schedule, key="mw"):
    return [round(each[key], 6) for each in schedule["units"].values()]


def limits(schedule):
    return [each["limited_by"] for each in schedule["units"].values()]
