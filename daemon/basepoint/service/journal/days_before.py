"""The days before, read from the journal so that a site need not learn them again at each start."""

import math
from pathlib import Path

import numpy as np

from basepoint.control.clock import parsed_us
from basepoint.control.planning.history import DAY_S, DAYS, History
from basepoint.model.errors import BasepointError
from basepoint.model.fleet import Fleet
from basepoint.service.journal.reader import open_journal

_MOST_SETPOINTS = 400_000  # to be read; a large fleet learns from fewer days


def read_days_before(state_dir: Path, fleet: Fleet, now_s: float) -> History:
    """As much as can be read. A journal that cannot be has an alarm of its own."""
    history = History.of(fleet)
    most = min(round(DAYS * DAY_S / history.bin_s), _MOST_SETPOINTS // len(fleet.units))
    try:
        with open_journal(state_dir) as journal:
            for record in journal.spaced(now_s - most * history.bin_s, history.bin_s, most + 1):
                with record.blamed():
                    schedule = record.schedule
                    areas, units = schedule["areas"], schedule["units"]
                    parts = [areas.get(area, {}) for area in fleet.area_ids] or [schedule]
                    values = [part.get("demand_mw", math.nan) for part in parts] + [
                        _available_mw(units.get(fleet.unit_ids[index], {}))
                        for index in fleet.variable_units
                    ]
                    if schedule["method"] != "hold":
                        history.note(
                            parsed_us(schedule["issued_at"]) / 1e6, np.array(values, float)
                        )
    except BasepointError:
        pass
    return history


def _available_mw(setpoint: dict[str, float]) -> float:
    is_offline = str(setpoint.get("limited_by")) == "offline"
    return math.nan if is_offline else setpoint.get("available_mw", math.nan)
