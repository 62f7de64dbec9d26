"""All that is worked out from a fleet before it is dispatched. It blocks, so a thread does it."""

import contextlib
from typing import NamedTuple

from basepoint.control.controller import Controller
from basepoint.control.events import Demand
from basepoint.formats.fleet_file import load_fleet
from basepoint.model.errors import BasepointError, InputError
from basepoint.model.fleet import Fleet
from basepoint.service import kernels
from basepoint.service.inputs.gateway import Gateway
from basepoint.service.journal.recorder import FleetRecord
from basepoint.service.runtime.clock import now
from basepoint.service.settings.daemon import Settings
from basepoint.service.settings.mapping import BareTopics
from basepoint.solvers.api import Options, check_options, deadline_for

_REHEARSAL_S = 0.02
_NETWORK_REHEARSAL = Options(deadline_s=20.0, gap=1.0)
"""Learning which limits bind can take longer than a cycle may. The solver keeps what it learns."""


class Setup(NamedTuple):
    fleet: Fleet
    options: Options
    gateway: Gateway
    bare_topics: BareTopics
    record: FleetRecord

    @classmethod
    def load(cls, settings: Settings) -> "Setup":
        """Raises `InputError` if the fleet is bad, or the settings do not fit it."""
        return cls.of(load_fleet(settings.fleet), settings)

    @classmethod
    def of(cls, fleet: Fleet, settings: Settings) -> "Setup":
        deadline_s = deadline_for(fleet, settings.deadline_s)
        options = Options(
            settings.method, settings.seed, deadline_s, settings.gap, settings.parameters
        )
        check_options(fleet, options)
        if fleet.network and fleet.network.losses == "power_flow":
            from basepoint.model.network.power_flow import check_installed

            check_installed()
        gateway = Gateway(settings.inputs, fleet, settings.sparkplug)
        bare_topics = _bare_topics(settings, fleet, gateway)
        return cls(fleet, options, gateway, bare_topics, FleetRecord.of(fleet))

    def reloaded(self, settings: Settings) -> "Setup":
        """The fleet as its file has it now, ready to dispatch."""
        setup = Setup.load(settings)
        if setup.fleet.name != self.fleet.name:
            raise InputError(
                f"{settings.fleet}: name: it was {self.fleet.name} and is {setup.fleet.name}; "
                "the name is in every topic, so another fleet needs another daemon"
            )
        setup.warm_up()
        return setup

    def warm_up(self) -> None:
        """Compile every kernel, and rehearse a cycle, so that the first real one is not slow."""
        kernels.load(kernels.Needs.of(self.fleet, self.options.method))
        if self.fleet.has_grid:
            _ = self.fleet.grid  # its outages are studied here, off the event loop
        with contextlib.suppress(BasepointError):  # a real cycle that fails will raise the alarm
            self._rehearse()

    def _rehearse(self) -> None:
        fleet, moment = self.fleet, now()
        controller = Controller(fleet, moment)
        for demand in _likely_demands(fleet):
            controller.take(demand, moment)
        options = _NETWORK_REHEARSAL if fleet.network else Options(deadline_s=_REHEARSAL_S)
        if task := controller.begin(moment):
            decision = controller.commit(task, task.solve(options))
            if decision:
                decision.setpoints()


def _likely_demands(fleet: Fleet) -> list[Demand]:
    """The loads of the buses if the units could serve them, or else the middle of their range."""
    areas = fleet.area_ids or (None,)
    buses = fleet.network.buses if fleet.network else ()
    low_mw, high_mw = sum(u.min_mw for u in fleet.units), sum(u.max_mw for u in fleet.units)
    if buses and low_mw < sum(bus.load_mw for bus in buses) < high_mw:
        return [Demand(sum(b.load_mw for b in buses if b.area == area), area) for area in areas]
    return [Demand((low_mw + high_mw) / 2 / len(areas), area) for area in areas]


def _bare_topics(settings: Settings, fleet: Fleet, gateway: Gateway) -> BareTopics:
    topics = settings.topics(fleet)
    by_unit: BareTopics = {}
    taken: set[str] = set()
    for index, bare in enumerate(settings.bare_setpoints):
        place = f"bare_setpoints[{index}]"
        for unit_id, topic in bare.topics(fleet, place).items():
            own = (topics.setpoint(unit_id), topics.status(unit_id), topics.override(unit_id))
            if topic in taken or topic in own or gateway.readers(topic):
                raise InputError(f"{place}.topic: {topic} already has another use")
            taken.add(topic)
            where = f"{topics.output_root}/{topic}" if settings.shadow else topic
            by_unit.setdefault(unit_id, []).append((where, bare))
    for index, command in enumerate(settings.bare_commands):
        for topic in command.topics(fleet, f"bare_commands[{index}]"):
            if topic in taken or topic.startswith(f"{topics.root}/") or gateway.readers(topic):
                raise InputError(f"bare_commands[{index}].topic: {topic} already has another use")
            taken.add(topic)
    return by_unit
