"""Metrics as inputs: what the nodes say goes to the controller, for as long as they live.

A node reports only what changes. So its values are given again and again while it lives, and are
taken away when it dies.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import compress

from basepoint.control.clock import Moment
from basepoint.control.controller import Controller
from basepoint.control.events import UnitStatus
from basepoint.model.errors import suggestion
from basepoint.service.inputs.decoding import MAX_LARGE_BYTES, PayloadError, decode
from basepoint.service.inputs.intake import Intake
from basepoint.service.inputs.mapped import Reader
from basepoint.service.inputs.metric_map import LIFE, MetricMap, NodeKey
from basepoint.service.inputs.outcomes import Outcomes
from basepoint.service.inputs.reading import Reading
from basepoint.service.inputs.sparkplug.birth import Update
from basepoint.service.inputs.sparkplug.node import BIRTH_WITHIN_S, VERBS, Life, Node
from basepoint.service.inputs.sparkplug.values import Value
from basepoint.service.inputs.stamps import Stamps
from basepoint.service.mqtt.link import Message
from basepoint.service.runtime.clock import now
from basepoint.service.settings.daemon import Settings
from basepoint.service.settings.sparkplug import Address

_BY_ARRIVAL = Stamps(has_bad_clock=True)
# Given only when they change: a steady `available` would undo a trip, and an override its release.
_SAID_ONCE = ("available", "override")
_REVIEW_GAP_S = 0.05  # a node may have a thousand devices, all born at once
_nearest = lru_cache(maxsize=1024)(suggestion)


class Host:
    def __init__(
        self,
        controller: Controller,
        settings: Settings,
        metrics: MetricMap,
        intake: Intake,
        outcomes: Outcomes,
    ) -> None:
        self._controller, self._settings = controller, settings
        self._intake, self._outcomes = intake, outcomes
        self.metrics = metrics
        self.nodes: dict[NodeKey, Node] = {}
        self._expects_births = False  # until they are asked for, their lack is no news
        self._is_up: dict[Address, bool] = {}  # absent while that is still open
        self._said: dict[tuple[Address, str], Value] = {}  # by metric and target
        self._units = controller.units
        self._reviewed_s, self._is_review_due = -math.inf, False
        self.change_fleet(metrics)

    def change_fleet(self, metrics: MetricMap) -> None:
        """A node that is now wanted for something else must be born again."""
        old, old_map, self.metrics, self.nodes = self.nodes, self.metrics, metrics, {}
        for key, wanted in metrics.nodes.items():
            uses = [{x.mapped for x in each.readers.get(key, ())} for each in (old_map, metrics)]
            is_same = key in old and old[key].wanted == wanted and uses[0] == uses[1]
            new = Node(wanted, metrics.settings.reorder_s, now().monotonic_s)
            self.nodes[key] = old[key] if is_same else new
        self._addresses = [*metrics.read, *metrics.written]
        for address in {*old_map.read, *old_map.written} - set(self._addresses):
            self._outcomes.note_absence(str(address), None, now())
        self._start_over()

    def _start_over(self) -> None:
        """The controller may have been given another's state, and no node will tell it again."""
        self._units, self._is_up, self._repeated_s = self._controller.units, {}, -math.inf
        are_tripped = ~(self._units.online | self._units.stopped)
        self._known_trips = set(compress(self._controller.fleet.unit_ids, are_tripped))

    def lose_touch(self) -> None:
        """Whatever is said while there is no connection is lost."""
        for node in self.nodes.values():
            node.forget(now().monotonic_s)

    def expect_births(self, is_expecting: bool) -> None:
        self._expects_births = is_expecting
        self._start_over()
        for node in self.nodes.values():
            if node.life is Life.UNKNOWN:
                node.forget(now().monotonic_s)

    @property
    def lacks_births(self) -> bool:
        return any(node.births.keys() < {"", *node.wanted} for node in self.nodes.values())

    def hear(self, message: Message) -> None:
        """A retained message says nothing of the present, and is passed over."""
        _, group, verb, name, device, *_ = [*message.topic.split("/", 4), "", "", "", ""]
        node, moment = self.nodes.get((group, name)), now()
        if (
            node is None
            or verb not in VERBS
            or message.retained
            or bool(device) != (verb[0] == "D")
        ):
            return
        revision = node.revision
        try:
            updates = node.hear(verb, device, message.payload, moment.monotonic_s)
        except PayloadError as error:
            readings = [Reading("status", f"{group}/{name}", None, f"{verb}: {error}")]
        else:
            readings = [each for x in updates for each in self._read((group, name), x)]
            if node.is_accounted_for:  # or a sound NBIRTH would hide a DBIRTH that is refused
                self._outcomes.note_use(f"{group}/{name}")
        self._intake.take_metrics(readings, moment)
        self._is_review_due |= node.revision != revision
        if self._is_review_due and moment.monotonic_s - self._reviewed_s > _REVIEW_GAP_S:
            self._review(moment)

    def tend(self) -> None:
        moment = now()
        if self._units is not self._controller.units:
            self._start_over()
        for node in self.nodes.values():
            node.tend(moment.monotonic_s)
        if moment.monotonic_s - self._repeated_s >= self._repeat_s:
            self._repeated_s = moment.monotonic_s
            self._intake.take_metrics([x._replace(is_repeat=True) for x in self._repeats()], moment)
            self._review(moment)
        elif self._is_review_due or self.lacks_births:
            self._review(moment)

    @property
    def _repeat_s(self) -> float:
        """Just within a cycle, so that a repeat brings that forward and does not add another."""
        policy, fleet = self._controller.policy, self._controller.fleet
        ages_s = policy.demand_age_s(fleet.interval_s), policy.measured_age_s(fleet.interval_s)
        return min(0.9 * self._settings.cycle_for(fleet), min(ages_s) / 3)

    def _read(self, key: NodeKey, update: Update) -> Iterator[Reading]:
        address = Address(*key, update.device, update.name)
        for reader in self.metrics.read.get(address, ()):
            for reading in _readings(reader, address, update):
                if update.is_in_order:
                    yield from self._unless_said(address, reader, update, reading)
                elif isinstance(reading.event, UnitStatus) and (safe := reading.event.safe_part()):
                    yield reading._replace(event=safe)

    def _unless_said(
        self, address: Address, reader: Reader, update: Update, reading: Reading
    ) -> Iterator[Reading]:
        """Bad news is always given, and so is a flaw, or its alarm would lapse."""
        if reader.target.field not in _SAID_ONCE or update.value is None or reading.flaw:
            yield reading
            return
        key, event = (address, reader.mapped.to), reading.event
        before, self._said[key] = self._said.get(key), update.value
        if isinstance(event, UnitStatus) and before is None and event.unit in self._known_trips:
            yield reading._replace(event=event._replace(retained=True))  # it may be the older
        elif before != update.value or (isinstance(event, UnitStatus) and not event.available):
            yield reading

    def _repeats(self) -> Iterator[Reading]:
        """All but a forecast, which would never grow old."""
        for address in self.metrics.read:
            node = self.nodes[address.group, address.node]
            birth = None if node.has_gap else node.births.get(address.device)
            if birth and (update := birth.latest.get(address.metric)):
                readings = self._read((address.group, address.node), update)
                yield from (each for each in readings if each.flaw or each.kind != "forecast")

    def _review(self, moment: Moment) -> None:
        """Draw the consequences of births and deaths."""
        self._reviewed_s, self._is_review_due = moment.monotonic_s, False
        for address in self._addresses:
            is_up, why = self._state_of(address, moment.monotonic_s)
            if is_up is None:
                continue
            if self._is_up.get(address, True) and why:
                for reader in self.metrics.read.get(address, ()):
                    self._intake.withdraw(reader, why)
            self._is_up[address] = is_up
            self._outcomes.note_absence(str(address), why, moment)
        self._intake.take_metrics(list(self._changes_of_reach()), moment)

    def _changes_of_reach(self) -> Iterator[Reading]:
        """A unit is within reach while every metric that it depends on is there."""
        restrictions = self._controller.units.restrictions
        for unit_id, addresses in self.metrics.units.items():
            states = {self._is_up.get(address) for address in addresses}
            was_reachable = LIFE not in restrictions.of(unit_id, "reachable")
            if (False in states) if was_reachable else (states == {True}):
                status = UnitStatus(unit_id, reachable=not was_reachable, channel=LIFE)
                yield Reading("status", LIFE, status, is_repeat=True)

    def _state_of(self, address: Address, now_s: float) -> tuple[bool | None, str | None]:
        """Whether the metric is there, and if not, why. None while a birth may be on its way."""
        node, name = self.nodes[address.group, address.node], f"{address.group}/{address.node}"
        if birth := node.births.get(address.device):
            if address.metric in birth.declared:
                return True, None
            hint = birth.hints.get(address.metric, "")
            return False, f"the birth of {address.owner} has no such metric{hint and '; '}{hint}"
        if node.life is Life.DEAD or address.device in node.dead_devices:
            return False, f"{name if node.life is Life.DEAD else address.owner} has died"
        is_unasked = node.life is Life.UNKNOWN and not self._expects_births
        if is_unasked or now_s - node.since_s < BIRTH_WITHIN_S:
            return None, None
        if node.life is Life.ALIVE:
            others = tuple(node.other_devices)
            hint = f"; {_nearest(address.device, others)}" if others else ""
            return False, f"{name} has had no birth of a device {address.device}{hint}"
        if node.why_unknown:
            return False, f"{name} has had no sound birth since {node.why_unknown}"
        if self._settings.shadow:
            return False, f"no birth of {name} has been heard, and a shadow may not ask for one"
        return False, f"{name} does not answer with a birth; see `basepoint discover`, and the ACL"


def _readings(reader: Reader, address: Address, update: Update) -> Iterator[Reading]:
    """Text may be JSON, for a forecast or for an entry with paths."""
    try:
        if (value := update.value) is None:
            raise PayloadError(update.flaw)
        is_text = isinstance(value, str)
        data = decode(str(value).encode(), MAX_LARGE_BYTES) if is_text else value
    except PayloadError as error:
        return iter([reader.refused(str(address), error)])
    return reader.read(str(address), data, False, _BY_ARRIVAL)
