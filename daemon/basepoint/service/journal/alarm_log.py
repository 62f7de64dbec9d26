"""A log line and a journal event for each alarm that is raised or cleared."""

from basepoint.control.alarms import Alarms, Kind
from basepoint.service.journal.recorder import Recorder
from basepoint.service.runtime.logs import log


class AlarmLog:
    def __init__(self, alarms: Alarms, recorder: Recorder) -> None:
        self._alarms, self._recorder = alarms, recorder
        self._raised: set[Kind] = set()

    def update(self) -> None:
        active = {alarm.kind: alarm for alarm in self._alarms}
        for kind in active.keys() - self._raised:
            detail = {"alarm": kind.value, "what": active[kind].what, "why": active[kind].why}
            log.warning("alarm raised", **detail)
            self._recorder.note("alarm_raised", **detail)
        for kind in self._raised - active.keys():
            log.info("alarm cleared", alarm=kind.value)
            self._recorder.note("alarm_cleared", alarm=kind.value)
        self._raised = set(active)
