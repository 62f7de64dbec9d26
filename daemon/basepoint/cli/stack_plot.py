"""The dispatch stack of a replay, with the hull price below it."""

from pathlib import Path
from typing import Any

import numpy as np

from basepoint.cli.plotting import figure
from basepoint.control.replay import Step
from basepoint.formats.terminal import printable
from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats

_MOST_POINTS = 1_500
_MOST_LAYERS = 40
_MOST_PRICES = 8


class StackPlot:
    """Steps are averaged into a fixed number of points, so a year takes no more room than a day."""

    def __init__(self, fleet: Fleet, steps: int) -> None:
        points, areas = min(steps, _MOST_POINTS), fleet.tables.area_count
        self._fleet, self._steps, self._seen = fleet, steps, 0
        self._edges_s = np.full(points + 1, np.nan)
        self._seconds = np.zeros((points, 1))
        self._output = np.zeros((points, len(fleet.units)), np.float32)
        self._demand = np.zeros((points, 1))
        self._price, self._priced_s = np.zeros((points, areas)), np.zeros((points, areas))

    def add(self, step: Step) -> None:
        if not (seconds := step.duration_s):
            return
        schedule, point = step.decision.schedule, self._seen * len(self._seconds) // self._steps
        self._seen += 1
        if not self._seconds[point]:
            self._edges_s[point] = schedule.issued_at_s
        self._edges_s[-1] = schedule.issued_at_s + seconds
        self._seconds[point] += seconds
        self._output[point] += seconds * schedule.dispatch.mw
        self._demand[point] += seconds * (schedule.demand_mw + schedule.losses_mw)
        for area, price in enumerate(schedule.area_hull_prices_per_mwh):
            if price is not None:
                self._price[point, area] += seconds * price
                self._priced_s[point, area] += seconds

    def save(self, path: Path) -> None:
        times = (self._edges_s * 1e3).astype("datetime64[ms]")
        with figure(path, width_in=11, height_in=7) as canvas:
            from matplotlib import rcParams

            rcParams["date.converter"] = "concise"  # `figure` puts the settings back
            stack, prices = canvas.subplots(2, sharex=True, height_ratios=(3, 1))
            self._draw_stack(stack, times)
            self._draw_prices(prices, times)
            prices.set(xlabel="Time (UTC)", xlim=(times[0], times[-1]))

    def _draw_stack(self, axes: Any, times: Any) -> None:
        from matplotlib import colormaps

        names, mw = _layers(self._fleet, self._output / self._seconds)
        colours = [*colormaps["tab20"](range(20)), *colormaps["tab20b"](range(20))]
        style = {"colors": colours, "step": "post", "linewidth": 0}
        layers = axes.stackplot(times, _closed(np.maximum(mw, 0)).T, **style)
        if (mw < 0).any():  # pumps and batteries that are charging hang below the axis
            axes.stackplot(times, _closed(np.minimum(mw, 0)).T, **style)
        demand_mw = _closed(self._demand / self._seconds)
        line = axes.step(times, demand_mw, where="post", color="black", linewidth=1.2)
        axes.set(ylabel="MW", title=f"Dispatch of {printable(self._fleet.name)}")
        axes.legend(
            [*line, *layers[::-1]],
            ["Demand + losses", *names[::-1]],
            loc="upper left",
            bbox_to_anchor=(1, 1),
            ncols=1 + len(names) // 21,
            fontsize="small",
        )

    def _draw_prices(self, axes: Any, times: Any) -> None:
        price = self._price / np.where(self._priced_s > 0, self._priced_s, np.nan)
        lines = axes.step(times, _closed(price), where="post", linewidth=1.2)
        axes.set(ylabel="Hull price per MWh")
        if 1 < len(areas := self._fleet.area_ids) <= _MOST_PRICES:
            names = [printable(area)[:24] for area in areas]
            axes.legend(lines, names, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")


def _layers(fleet: Fleet, mw: Floats) -> tuple[list[str], Floats]:
    """The units that gave the most, steadiest at the bottom, and all the others as one."""
    size_mw = np.abs(mw).mean(axis=0)
    by_size = np.argsort(-size_mw, kind="stable")
    count = len(by_size) if len(by_size) <= _MOST_LAYERS else _MOST_LAYERS - 1
    shown, others = by_size[:count], by_size[count:]
    swing = mw[:, shown].std(axis=0) / np.maximum(size_mw[shown], 1e-9)
    shown = shown[np.argsort(swing, kind="stable")]
    names = [printable(fleet.unit_ids[index])[:24] for index in shown]
    if not len(others):
        return names, mw[:, shown]
    rest_mw = mw[:, others].sum(axis=1)
    return [*names, f"{len(others):,} others"], np.column_stack([mw[:, shown], rest_mw])


def _closed(values: Floats) -> Floats:
    """With the last value again, for the edge at which it ends."""
    return np.vstack([values, values[-1:]])
