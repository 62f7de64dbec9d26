"""The alarms that follow from the state of the units and from each new schedule."""

from basepoint.control import diagnosis
from basepoint.control.alarms import Alarms, Kind
from basepoint.control.clock import Moment
from basepoint.control.inputs import unit_alarms
from basepoint.control.inputs.units import Units
from basepoint.control.paths.balance import LastingImbalance
from basepoint.control.policy import Policy
from basepoint.control.task import HOLD
from basepoint.model.jit import Flags
from basepoint.model.schedule import Schedule


class AlarmReview:
    def __init__(self, policy: Policy, alarms: Alarms) -> None:
        self._alarms, self._imbalance = alarms, LastingImbalance(policy)
        self._reviewed: object = None  # the units, when their alarms were last brought up to date

    def of_units(self, units: Units, has_demand: bool, now: Moment) -> None:
        if not has_demand:
            self._imbalance.forget()
            self._alarms.clear(Kind.MEASURED_IMBALANCE)
        if (state := (units, units.revision, units.restrictions.revision)) != self._reviewed:
            self._reviewed = state
            self._alarms.update(Kind.UNIT_TRIPPED, unit_alarms.tripped(units), now.wall_s)
            self._alarms.update(Kind.UNIT_UNREACHABLE, unit_alarms.unreachable(units), now.wall_s)

    def of_measured_balance(self, schedule: Schedule, astray: Flags, now: Moment) -> None:
        lasting = self._imbalance.judge(schedule, astray, now.monotonic_s)
        self._alarms.update(Kind.MEASURED_IMBALANCE, lasting, now.wall_s)

    def of_schedule(self, schedule: Schedule, is_demand_known: bool, now: Moment) -> None:
        alarms, wall_s = self._alarms, now.wall_s
        if schedule.method != HOLD:
            alarms.clear(Kind.SOLVER_FAILURE)
        for kind in (Kind.SHORTFALL, Kind.SURPLUS):
            alarm = diagnosis.imbalance(schedule, kind) if is_demand_known else None
            alarms.update(kind, alarm, wall_s)
        alarms.update(Kind.RESERVE_SHORT, diagnosis.reserve_short(schedule), wall_s)
        alarms.update(Kind.DEADLINE_MISSED, diagnosis.deadline_missed(schedule), wall_s)
