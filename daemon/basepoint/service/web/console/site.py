"""What the page is told of a hybrid site: the layers of its stack, its stores, and its starts."""

import asyncio
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from basepoint.control.clock import parsed_us
from basepoint.control.site.advice import SiteAdvice
from basepoint.model.fleet import Fleet, Unit
from basepoint.model.jit import Flags, Floats
from basepoint.service.documents import Document
from basepoint.service.view import View

Json = dict[str, Any]

_KINDS = {"firm": "Fuel", "trade": "Grid", "variable": "Sun and wind", "storage": "Storage"}
_MOST_LAYERS = 12
_MOST_ROWS = 300
_MOST_SETPOINTS = 30_000  # to be read for one chart


def site_figures(view: View) -> Json | None:
    site, status = view.controller.site, view.site()
    if site is None or status is None:
        return None
    units = view.document["units"] if view.document else {}
    plan = site.plan
    return {
        **{key: status[key] for key in ("prices", "states", "available_mw", "energy_mwh")},
        "commands": status["commitment"] == "command",
        "stored_mwh": sum(status["energy_mwh"].values()),
        "curtailed_mw": sum(
            u["available_mw"] - u["mw"] for u in units.values() if "available_mw" in u
        ),
        "changes": [each | {"at_s": parsed_us(each["at"]) / 1e6} for each in status["changes"]],
        "plan": Stack(view.fleet).ahead(plan) | {"gap": plan.site.gap} if plan else None,
    }


async def site_history(view: View, since_s: float, span_s: float) -> Json | None:
    if not (fleet := view.fleet).is_site:
        return None
    most = max(min(_MOST_ROWS, _MOST_SETPOINTS // len(fleet.units)), 2)
    documents = await view.schedules(since_s, span_s / most, most + 2)
    past = await asyncio.to_thread(Stack(fleet).past, [*documents, *filter(None, [view.document])])
    return past | {"gap_s": span_s / most + max(3 * view.cycle_s, 5.0)}


class Stack:
    """A layer for each unit, or in a large fleet for each kind of unit."""

    def __init__(self, fleet: Fleet) -> None:
        kinds = [_kind(unit) for unit in fleet.units]
        places = {kind: [i for i, its in enumerate(kinds) if its == kind] for kind in _KINDS}
        if len(kinds) > _MOST_LAYERS:
            layers = [(_KINDS[kind], kind, which) for kind, which in places.items() if which]
        else:
            layers = [(fleet.unit_ids[i], kind, [i]) for kind, its in places.items() for i in its]
        self._layers = [{"name": name, "kind": kind} for name, kind, _ in layers]
        self._members = [which for _, _, which in layers]
        self._fleet = fleet
        self._full_mwh = sum(unit.storage.full_mwh for unit in fleet.units if unit.storage)

    def outline(self) -> Json:
        return {"layers": self._layers, "full_mwh": self._full_mwh}

    def past(self, documents: Sequence[Document]) -> Json:
        """A schedule may be older than the fleet, so its units are looked up by name."""
        fleet = self._fleet

        def column(key: str, which: Sequence[int]) -> Floats:
            ids = [fleet.unit_ids[index] for index in which]
            rows = [
                [each["units"].get(i, {}).get(key, math.nan) for i in ids] for each in documents
            ]
            return np.array(rows, np.float64).reshape(len(documents), len(ids))

        running = [
            [_is_running(each["units"].get(fleet.unit_ids[i], {})) for i in fleet.starting_units]
            for each in documents
        ]
        return self._columns(
            np.array([parsed_us(each["issued_at"]) / 1e6 for each in documents]),
            np.nan_to_num(column("mw", range(len(fleet.units)))),
            column("available_mw", fleet.variable_units),
            column("energy_mwh", fleet.storage_units),
            np.array(running, np.bool_).reshape(len(documents), len(fleet.starting_units)),
        )

    def ahead(self, plan: SiteAdvice) -> Json:
        """Each step has a row at its start and another at its end, as its outputs are steady."""
        fleet, site = self._fleet, plan.site
        edges = np.repeat(np.arange(len(plan.horizon.edges_s)), 2)[1:-1]
        steps = np.repeat(np.arange(len(site.mw)), 2)
        return self._columns(
            plan.request.made.wall_s + plan.horizon.edges_s[edges],
            site.mw[steps],
            plan.horizon.ceiling_mw[steps][:, list(fleet.variable_units)],
            site.energy_mwh[edges],
            site.running[steps][:, list(fleet.starting_units)],
        )

    def _columns(
        self, at_s: Floats, mw: Floats, sun_mw: Floats, mwh: Floats, running: Flags
    ) -> Json:
        fleet = self._fleet
        curtailed_mw = np.nansum(sun_mw - mw[:, list(fleet.variable_units)], axis=1).clip(0)
        rows, places = np.nonzero(running[1:] != running[:-1])
        return {
            "at_s": at_s.tolist(),
            "mw": [mw[:, which].sum(axis=1).round(4).tolist() for which in self._members],
            "curtailed_mw": curtailed_mw.round(4).tolist(),
            "stored_percent": (100 * mwh.sum(axis=1) / (self._full_mwh or math.nan)).tolist(),
            "switches": [
                {
                    "at_s": float(at_s[row + 1]),
                    "unit": fleet.unit_ids[fleet.starting_units[place]],
                    "run": bool(running[row + 1, place]),
                }
                for row, place in zip(rows.tolist(), places.tolist(), strict=True)
            ],
        }


def _kind(unit: Unit) -> str:
    if unit.storage or unit.variable:
        return "storage" if unit.storage else "variable"
    return "trade" if unit.min_mw < 0 else "firm"


def _is_running(setpoint: Mapping[str, Any]) -> bool:
    return setpoint.get("limited_by", "offline") not in ("offline", "stopped")
