"""`basepoint.replay`, and its result."""

import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from basepoint.control import replay as replaying
from basepoint.control.clock import printed
from basepoint.control.task import Decision
from basepoint.formats.replays.arguments import scenario_of
from basepoint.formats.replays.totals import Tally, Totals
from basepoint.formats.schedule_file import column_names, row_of
from basepoint.model.checks import check_is_a_fleet
from basepoint.model.errors import InputError
from basepoint.model.extras import needs_extra
from basepoint.model.fleet import Fleet
from basepoint.model.notebook import as_html, facts_table, rows_table
from basepoint.model.schedule import Schedule
from basepoint.solvers.api import Options, deadline_for, warm_up_for

_IS_A_WARNING = re.compile(r"(^|: )(warning:|skipped|ignored|no area takes) |with no value")
_FLAG = re.compile(r"(?<![\w-])--[a-z]")
_OF_FLAGS = " (Flags are the command's. In Python, make that change with pandas.)"
_OF_A_SITES_UNIT = "available_mw", "energy_mwh", "state"


def replay(
    fleet: Fleet,
    demand: Any,
    *,
    status: Any = None,
    available: Any = None,
    prices: Any = None,
    foresight: bool = False,
) -> "Replay":
    """Dispatch a series of demands by the daemon's own rules, as `basepoint replay` does.

    `demand` is a file, a pandas Series or DataFrame, or a list of MW an interval apart.
    `status` (whether a unit is online), `available` (the MW that it can give) and `prices` are
    each a file, a Series or DataFrame, or a mapping such as `{"G2": [1, 0, 1]}`, with a value for
    each row of the demand. With `foresight`, the later rows are the look-ahead's forecast.
    Raises `InputError`, and warns of whatever may have been misread.
    """
    check_is_a_fleet(fleet)
    notes: list[str] = []
    if foresight and not fleet.look_ahead_s:
        notes.append("warning: foresight changes nothing without look_ahead_s in the fleet")
    try:
        scenario = scenario_of(
            fleet,
            demand,
            {"status": status, "available": available, "prices": prices},
            bool(foresight),
            notes.append,
        )
    except InputError as error:
        raise InputError(_for_python(str(error))) from None
    for note in filter(_IS_A_WARNING.search, notes):
        warnings.warn(_for_python(note.replace("warning: ", "", 1)), stacklevel=2)
    warm_up_for(fleet)
    tally, schedules = Tally(fleet), []
    for step in replaying.replay(scenario, Options(deadline_s=deadline_for(fleet, None))):
        tally.add(step)
        if step.is_row:
            schedules.append(_Replayed.of(step.decision))
    zone = getattr(getattr(demand, "index", None), "tz", "UTC")
    return Replay(schedules, tally.totals(), tuple(notes), tally, zone)


def _for_python(message: str) -> str:
    return message + _OF_FLAGS * bool(_FLAG.search(message))


@dataclass(frozen=True, eq=False, repr=False)
class _Replayed(Schedule):
    """With what only a controller knows of the units that start and stop."""

    states: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @classmethod
    def of(cls, decision: Decision) -> Schedule:
        given = {name: getattr(decision.schedule, name) for name in Schedule.__dataclass_fields__}
        return cls(**given, states=decision.states) if decision.states else decision.schedule

    def to_dict(self) -> dict[str, Any]:
        document = super().to_dict()
        for unit_id, state in self.states.items():
            document["units"][unit_id] |= state
        return document


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    schedules: list[Schedule]
    """One for each row of the demand."""
    totals: Totals
    """Over all the intervals, with those between the rows."""
    notes: tuple[str, ...]
    """What was read, assumed and skipped."""
    _tally: Tally
    _zone: Any  # of the demand's index; None if its times had none

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each schedule, and the columns of a replay's CSV."""
        try:
            import pandas
        except ImportError:
            raise ImportError(needs_extra("to_frame()", "pandas")) from None
        first = self.schedules[0].to_dict()
        more = [
            (u, key)
            for u, unit in first["units"].items()
            for key in _OF_A_SITES_UNIT
            if key in unit
        ]

        def rows() -> Iterator[list[Any]]:
            for document in (schedule.to_dict() for schedule in self.schedules):
                yield [*row_of(document), *(document["units"][u].get(key) for u, key in more)]

        names = [*column_names(first), *(f"units.{unit_id}.{key}" for unit_id, key in more)]
        frame = pandas.DataFrame(rows(), columns=names)
        for name in ("issued_at", "reach_by"):
            times = pandas.to_datetime(frame[name], format="ISO8601", utc=True)
            frame[name] = times.dt.tz_convert(self._zone)
        figures = [name for name in names if name == "gap" or name.endswith(("_per_h", "_per_mwh"))]
        return frame.astype(dict.fromkeys(figures, float)).set_index("issued_at")

    def __repr__(self) -> str:
        totals = self.totals
        return (
            f"<Replay of {self._tally.fleet.name}: {len(self.schedules):,} schedules over "
            f"{totals.hours:,.6g} hours, cost {totals.total_cost:,.2f}, "
            f"{totals.unserved_mwh:z,.6g} MWh unserved>"
        )

    def _repr_html_(self) -> str:
        headers = "issued_at", "status", "demand_mw", "fuel_cost_per_h", "hull_price_per_mwh"
        rows = (
            (printed(each.issued_at_s), *(getattr(each, name) for name in headers[1:]))
            for each in self.schedules
        )
        return as_html(
            f"Replay of {self._tally.fleet.name}",
            facts_table(self._tally.facts()),
            rows_table(headers, rows, len(self.schedules)),
            rows_table(["Notes"], ([note] for note in self.notes), len(self.notes)),
        )
