"""The daemon's parts, joined up. docs/architecture.md says which state each one owns."""

import time
from typing import TYPE_CHECKING

from basepoint.control.controller import Controller
from basepoint.service.inputs.intake import Intake
from basepoint.service.inputs.outcomes import Outcomes
from basepoint.service.inputs.subscriptions import Subscriptions
from basepoint.service.journal.alarm_log import AlarmLog
from basepoint.service.journal.recorder import Recorder
from basepoint.service.journal.store import Store
from basepoint.service.mqtt.faults import BrokerFaults
from basepoint.service.mqtt.retained import Retained
from basepoint.service.outputs.commands import Commands
from basepoint.service.outputs.delivery import Delivery
from basepoint.service.outputs.publisher import Publisher
from basepoint.service.outputs.status_topics import StatusTopics
from basepoint.service.planning import Planning
from basepoint.service.runtime.clock import now
from basepoint.service.runtime.counts import Counts
from basepoint.service.runtime.grid_studies import GridStudies
from basepoint.service.runtime.trigger import Trigger
from basepoint.service.settings.daemon import Settings
from basepoint.service.setup import Setup
from basepoint.service.standby.handover import Handover
from basepoint.service.standby.role import Role
from basepoint.service.view import ConnectionState, View

if TYPE_CHECKING:
    from basepoint.service.outputs.sparkplug import Commander


class Components:
    """`clock` names the monotonic clock, as for a `Controller`."""

    def __init__(self, settings: Settings, setup: Setup, store: Store, clock: str) -> None:
        self.settings, self.setup = settings, setup
        self.topics = topics = settings.topics(setup.fleet)
        self.controller = controller = Controller(setup.fleet, now(), settings.policy, clock)
        self.counts = counts = Counts()
        self.role = role = Role(has_election=bool(settings.etcd))
        self.faults, self.retained = faults, retained = BrokerFaults(controller.alarms), Retained()
        self.connection = ConnectionState(faults)
        self.trigger = trigger = Trigger(settings.burst_gap_s)
        self.recorder = recorder = Recorder(store, controller, counts, setup.record)
        self.alarm_log = AlarmLog(controller.alarms, recorder)
        delivery = Delivery(controller, topics, retained, faults, counts)
        self.publisher = Publisher(
            controller, settings, role, setup.bare_topics, recorder, retained, delivery
        )
        self.commands = Commands(settings, topics, recorder)
        self.handover = Handover(controller, role, trigger, recorder)
        owners = role, self.connection, trigger, self.publisher
        self.view = View(controller, settings, store.path.parent, time.time(), *owners)
        self.status_topics = StatusTopics(
            controller, topics, self.view.presence, self.handover, faults
        )
        self.subscriptions = Subscriptions(controller, topics, setup.gateway, retained, faults)
        outcomes = Outcomes(controller, counts, recorder, self.status_topics.answer_override)
        self.intake = Intake(controller, settings, setup.gateway, outcomes, trigger)
        self.intake.read_again = self.subscriptions.read_again
        self.grid_studies = GridStudies(controller, trigger)
        self.planning = Planning(controller, self.status_topics, counts)
        self.sparkplug = self._sparkplug_host(outcomes)

    def _sparkplug_host(self, outcomes: Outcomes) -> "Commander | None":
        """Raises `BasepointError` if the settings ask for one, and the extra is missing."""
        if (metrics := self.setup.gateway.metrics) is None:
            return None
        from basepoint.service.inputs.sparkplug.host import Host
        from basepoint.service.outputs.sparkplug import Commander

        host = Host(self.controller, self.settings, metrics, self.intake, outcomes)
        self.handover.lacks_demand = lambda: host.lacks_births
        return Commander(self.controller, self.settings, host, self.trigger)

    def install(self, setup: Setup) -> None:
        """Change the fleet. A solve that is running for the old one is thrown away."""
        self.controller.reload(setup.fleet, now())
        self.publisher.change_fleet(self.setup.fleet.unit_ids, setup.bare_topics)
        self.setup, self.recorder.fleet = setup, setup.record
        self.subscriptions.gateway = setup.gateway
        self.intake.change_fleet(setup.gateway)
        if self.sparkplug and setup.gateway.metrics:
            self.sparkplug.host.change_fleet(setup.gateway.metrics)
