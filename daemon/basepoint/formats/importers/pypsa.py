"""A PyPSA CSV folder: its generators and storage units, and if asked, its network."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from basepoint.formats.importers.draft import Draft, Entry, ImportOptions, as_an_id, tidy, wear
from basepoint.formats.importers.pypsa_folder import Component, Folder
from basepoint.formats.importers.pypsa_network import add_network
from basepoint.formats.table import fold, listed, quoted
from basepoint.model.errors import InputError

_ELECTRIC = re.compile(r"|ac|dc|el|power|.*(elec|voltage).*", re.IGNORECASE)
_NOT_READ = {
    "stores": "stores",
    "processes": "processes",
    "global_constraints": "global constraints, such as a cap on CO2",
    "investment_periods": "investment periods, so every unit is there from the start",
}
_UNREAD_KEYS = {
    "generators": ("e_sum_min", "e_sum_max"),
    "storage_units": (
        *("inflow", "marginal_cost_quadratic", "marginal_cost_storage", "state_of_charge_set"),
        *("p_dispatch_set", "p_store_set", "p_set"),
    ),
}
_SLOWEST_RAMP_MW = 1e-9


def import_pypsa(path: Path, options: ImportOptions) -> Draft:
    if not (path / "generators.csv").is_file():
        raise InputError(
            f"{path}: a folder is read as PyPSA's, and this has no generators.csv; give a file"
        )
    if options.power_flow:
        raise InputError(f"{path}: --losses power-flow is for MATPOWER and RTS-GMLC")
    draft = Draft("PyPSA folder")
    folder = Folder(path, options, draft)
    hours = folder.hours_per_snapshot()
    draft.interval_s = tidy(3600 * hours)
    buses, foreign = _buses(folder)
    kg_per_mwh = {
        fold(c.name): 1000 * c.static("co2_emissions") for c in folder.components("carriers")
    }
    for kind in _UNREAD_KEYS:
        for each in folder.components(kind):
            if each.text("bus") in foreign:
                each.remark("warning: left out, as its bus is not electric")
            elif not (nominal_mw := each.capacity("p_nom")):
                each.remark("left out: its p_nom is 0")
            elif kind == "generators":
                _add(
                    draft, each, kind, _generator(each, nominal_mw, hours, folder, options), options
                )
                _add_emission(draft.units[-1], each, kg_per_mwh)
            else:
                _add(draft, each, kind, _storage(each, nominal_mw), options)
    _tell_storage_apart(draft)
    loads_mw = _loads_mw(folder, foreign)
    if options.network:
        add_network(folder, buses, loads_mw, options)
    else:
        draft.notes.append("left out: buses, lines, transformers and links, which --network reads")
    _note_the_rest(folder, math.fsum(loads_mw.values()))
    folder.finish()
    return draft


def _buses(folder: Folder) -> tuple[list[Component], set[str]]:
    """The electric ones, and the names of the others."""
    buses = folder.components("buses")
    electric = [bus for bus in buses if _ELECTRIC.fullmatch(bus.text("carrier"))]
    if not electric and len({bus.text("carrier") for bus in buses}) == 1:
        electric = buses
    foreign = {bus.name for bus in buses} - {bus.name for bus in electric}
    if foreign:
        folder.draft.notes.append(
            "warning: left out: buses that are not electric, with the links that make power from "
            f"them or use it: {listed(sorted(foreign), 6)}"
        )
    return electric, foreign


def _add(draft: Draft, each: Component, kind: str, unit: Entry, options: ImportOptions) -> None:
    for key in _UNREAD_KEYS[kind]:
        values = each.series(key, math.nan) or [each.static(key, math.nan)]
        if any(math.isfinite(value) and (value or key.startswith("e_sum")) for value in values):
            each.remark(f"warning: {key} is left out")
    if each.has("bus") and not each.text("bus"):
        each.complain("bus", "there is none; if this row is a total or a note, remove it")
    if each.id != each.name:
        each.remark("renamed: an id is one line, with no /, + or #")
    bus = as_an_id(each.text("bus")) if options.network else None
    draft.units.append({"id": each.id, "bus": bus} | unit)


def _generator(
    each: Component, nominal_mw: float, hours: float, folder: Folder, options: ImportOptions
) -> Entry:
    """PyPSA's p is this unit's MW divided by `sign`."""
    sign, is_committable = each.static("sign", 1.0) or 1.0, each.flag("committable")
    has_weather = len(each.series("p_max_pu", most=2)) > 1
    low, high = each.value("p_min_pu"), 1.0 if has_weather else each.value("p_max_pu", 1.0)
    if has_weather:
        path = quoted(str(folder.path / "generators-p_max_pu.csv"))
        each.remark(f"warning: max_mw is all of p_nom; give replay --available {path}")
    if not math.isnan(fixed := each.value("p_set", math.nan)) and _obeys_p_set(folder):
        low = high = fixed / nominal_mw
        each.remark("assumed: p_set fixes its output, as in PyPSA")
    min_mw, max_mw = sorted(tidy(sign * share * nominal_mw) + 0.0 for share in (low, high))
    if low > high:
        each.complain("p_min_pu", f"{low:g} is above p_max_pu, {high:g}")
    cost = {
        "constant": each.value("stand_by_cost") * is_committable,
        "linear": each.value("marginal_cost") / sign,
        "quadratic": each.value("marginal_cost_quadratic") / sign**2,
    }
    unit: Entry = {"min_mw": min_mw, "max_mw": max_mw, "cost": cost}
    unit["ramp"] = _ramp(each, sign * nominal_mw / hours)
    if not math.isnan(initial := each.static("p_init", math.nan)):
        unit["initial_mw"] = tidy(sign * initial)
    if is_committable and options.starts:
        unit |= _starts(each, hours)
    elif is_committable:
        each.remark("warning: committable, but it always runs here; --starts lets it stop")
    elif options.variable and each.series("p_max_pu", most=1):
        unit["variable"] = True
    return unit


def _obeys_p_set(folder: Folder) -> bool:
    """Before PyPSA 1.0 it was for the power flow alone."""
    networks = folder.components("network")
    return not (networks and networks[0].text("pypsa_version").startswith("0."))


def _ramp(each: Component, mw_per_h: float) -> Entry | None:
    """A limit is a share of p_nom for each snapshot."""
    ways = ("up", "down") if mw_per_h > 0 else ("down", "up")
    shares = [each.value(f"ramp_limit_{way}", math.nan) for way in ("up", "down")]
    rates = {
        way: max(tidy(abs(share * mw_per_h)), _SLOWEST_RAMP_MW)
        for way, share in zip(ways, shares, strict=True)
        if math.isfinite(share)
    }
    return rates | {"per": "hour"} if rates else None


def _starts(each: Component, hours: float) -> Entry:
    if stop_cost := each.value("shut_down_cost"):
        each.remark("assumed: shut_down_cost is paid at the start")
    starts = {
        f"min_{way}_s": 3600 * hours * each.static(f"min_{way}_time") for way in ("up", "down")
    }
    starts["cost"] = each.value("start_up_cost") + stop_cost
    if not each.static("up_time_before", 1.0):
        return {"starts": starts, "initially_stopped": True, "initial_mw": None}
    return {"starts": starts}


def _add_emission(unit: Entry, each: Component, kg_per_mwh: Mapping[str, float]) -> None:
    """A carrier's emission is for each MWh of fuel."""
    if kg := kg_per_mwh.get(fold(each.text("carrier"))):
        unit["emission"] = {"linear": tidy(kg / (each.value("efficiency", 1.0) or 1.0))}


def _storage(each: Component, nominal_mw: float) -> Entry:
    min_mw = tidy(each.value("p_min_pu", -1.0) * nominal_mw)
    max_mw = tidy(each.value("p_max_pu", 1.0) * nominal_mw)
    max_mwh = tidy(each.static("max_hours", 1.0) * nominal_mw)
    initial_mwh = each.static("state_of_charge_initial")
    if each.flag("cyclic_state_of_charge"):
        initial_mwh = max_mwh / 2
        each.remark("warning: cyclic, but here it starts half full and need not end so")
    charge_efficiency = each.value("efficiency_store", 1.0)
    storage = {
        "max_mwh": max_mwh,
        "initial_mwh": initial_mwh,
        "charge_efficiency": charge_efficiency or 1.0,
        "discharge_efficiency": each.value("efficiency_dispatch", 1.0),
        "loss_per_hour": each.value("standing_loss"),
    }
    min_mw = min_mw if charge_efficiency else 0.0  # how PyPSA writes a reservoir with no pump
    per_mwh = each.value("marginal_cost")
    cost = wear(min_mw, max_mw, per_mwh) if per_mwh else {}
    return {"min_mw": min_mw, "max_mw": max_mw, "cost": cost, "storage": storage}


def _tell_storage_apart(draft: Draft) -> None:
    """In PyPSA, a generator and a storage unit may have one name."""
    counts = Counter(unit["id"] for unit in draft.units)
    for unit in draft.units:
        if "storage" in unit and counts[unit["id"]] > 1:
            unit["id"] += " storage"
            draft.remark(unit["id"], "renamed: a generator has the same name")


def _loads_mw(folder: Folder, foreign: set[str]) -> dict[str, float]:
    """Of each bus, at the first snapshot."""
    loads_mw: dict[str, float] = {}
    loads = [load for load in folder.components("loads") if load.text("bus") not in foreign]
    series = [load.series("p_set", most=1) for load in loads]
    for load, own in zip(loads, series, strict=True):
        mw = -load.static("sign", -1.0) * (own[0] if own else load.static("p_set"))
        loads_mw[load.text("bus")] = loads_mw.get(load.text("bus"), 0.0) + mw
        if mw and not own and any(series):
            load.remark("warning: loads-p_set.csv lacks it, so a replay of that file would too")
    return loads_mw


def _note_the_rest(folder: Folder, load_mw: float) -> None:
    notes = folder.draft.notes
    for name, what in _NOT_READ.items():
        if (records := folder.records(name)) and records.rows:
            notes.append(f"warning: left out: {what}")
    notes.append(f"the load of the first snapshot is {load_mw:.10g} MW")
