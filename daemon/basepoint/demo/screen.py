"""What `basepoint demo` shows: a log of the day, and on a terminal a live picture under it."""

import sys
from types import TracebackType
from typing import Self

from rich.console import Group
from rich.live import Live
from rich.text import Text

from basepoint.demo.day import time_of_day
from basepoint.demo.observer import ScheduleSeen
from basepoint.formats import terminal
from basepoint.model.fleet import Fleet

_ROW_EVERY_S = 15 * 60  # on the day's clock
_ROW = "{:5}  {:>9}  {:>13}  {:>8}  {:>6}  {:>7}  {:>8}  {}"
_HEADINGS = ("time", "demand MW", "generation MW", "cost/h", "price", "gap", "solve ms", "status")
_BLOCKS = " ▁▂▃▄▅▆▇█"
_BAR_LINES = 4


class DemoScreen:
    _fleet: Fleet
    _console_url: str

    def __init__(self) -> None:
        self._console = terminal.console()
        self._live = Live(console=self._console, auto_refresh=False, transient=True)
        can_draw = self._console.is_interactive and not self._console.options.ascii_only
        self._draws = can_draw and sys.stdout.isatty()
        self._row_shown: int | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._live.stop()

    def note(self, text: str) -> None:
        terminal.note(text)

    def begin(self, fleet: Fleet, speed: float, console_url: str, broker_url: str) -> None:
        self._fleet, self._console_url = fleet, console_url
        self._print(f"Console  {console_url}", "bold")
        self._print(f"Broker   {broker_url}, topics basepoint/{fleet.name}/#")
        self._print(f"{len(fleet.units):,} units, at {speed:g} times real time. Ctrl-C stops it.")
        self._print("")
        self._print(_ROW.format(*_HEADINGS), "bold")
        if self._draws:
            self._live.start()

    def event(self, clock: str, text: str, abnormal: bool) -> None:
        self._print(f"{clock}  {'!' if abnormal else '-'} {text}", "bold red" if abnormal else "")
        self._row_shown = None  # so that the schedule that answers it is shown

    def schedule(self, clock_s: float, schedule: ScheduleSeen) -> None:
        if (row := int(clock_s // _ROW_EVERY_S)) != self._row_shown:
            self._row_shown = row
            self._print(_row(clock_s, schedule))
        if self._draws:
            caption = f"Each unit's setpoint, as a share of its maximum. See {self._console_url}"
            lines = (Text(_row(clock_s, schedule), "bold"), Text(), *self._bars(schedule))
            self._live.update(Group(*lines, Text(caption, "dim")), refresh=True)

    def _bars(self, schedule: ScheduleSeen) -> list[Text]:
        """A bar for each unit that fits across the screen, and an X for one that is offline."""
        gap = " " if 2 * len(self._fleet.units) <= self._console.width else ""
        lines = [Text(no_wrap=True, overflow="crop") for _ in range(_BAR_LINES)]
        for unit in self._fleet.units[: self._console.width]:
            seen = schedule.units[unit.id]
            eighths = round(8 * _BAR_LINES * seen.mw / (unit.max_mw or 1))
            for level, line in enumerate(lines):
                if seen.limited_by == "offline" and level == 0:
                    line.append(f"X{gap}", "bold red")
                else:
                    line.append(_BLOCKS[min(max(eighths - 8 * level, 0), 8)] + gap, "cyan")
        return lines[::-1]

    def _print(self, line: str, style: str = "") -> None:
        if self._draws:
            self._console.print(Text(terminal.printable(line), style), soft_wrap=True)
        else:
            print(terminal.printable(line), flush=True)


def _gap(gap: float | None) -> str:
    if gap is None:
        return "-"
    return "<1e-09" if gap < 1e-9 else f"{gap:.0e}"


def _row(clock_s: float, schedule: ScheduleSeen) -> str:
    return _ROW.format(
        time_of_day(clock_s),
        f"{schedule.demand_mw:,.1f}",
        f"{schedule.generation_mw:,.1f}",
        f"{schedule.fuel_cost_per_h:,.0f}",
        terminal.number(schedule.hull_price_per_mwh),
        _gap(schedule.gap),
        terminal.number(schedule.solve_ms, 1),
        schedule.status,
    )
