"""The buses, lines, transformers and links of a PyPSA CSV folder."""

import math
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

from basepoint.formats.importers.draft import Entry, ImportOptions, as_an_id, tidy
from basepoint.formats.importers.network import finish_network, reactance, without_zeros
from basepoint.formats.importers.pypsa_folder import Component, Folder
from basepoint.formats.table import listed, quoted
from basepoint.model.errors import InputError

_BASE_MVA = 100.0
_WORK_OUT_TYPES = "call n.calculate_dependent_values() before n.export_to_csv_folder()"


def add_network(
    folder: Folder,
    buses: Sequence[Component],
    loads_mw: Mapping[str, float],
    options: ImportOptions,
) -> None:
    if not buses:
        raise InputError(f"{folder.path}: --network needs buses.csv, with an electric bus in it")
    draft, by_name = folder.draft, {bus.name: bus for bus in buses}
    if strays := [name for name in loads_mw if name not in by_name]:
        raise InputError(f"{folder.path / 'loads.csv'}: buses.csv has no bus {listed(strays)}")
    foreign = {bus.name for bus in folder.components("buses")} - by_name.keys()

    def electric(kind: str) -> list[Component]:
        return [each for each in folder.components(kind) if not foreign & _buses_of(each)]

    lines = electric("lines")
    ohms_per_km = _line_types(folder) if any(line.text("type") for line in lines) else {}
    branches = [_line(folder, line, by_name, ohms_per_km) for line in lines]
    taken = {branch["id"] for branch in branches}
    for each in electric("transformers"):
        name = f"{each.id} transformer" if each.id in taken else each.id
        branches.append(_transformer(folder, each) | {"id": name})
    for link in electric("links"):
        _add_link(folder, link)
    entries = [{"id": bus.id, "load_mw": tidy(loads_mw.get(bus.name, 0.0))} for bus in buses]
    finish_network(draft, _BASE_MVA, entries, branches, options)
    draft.notes.append("assumed: demand is shared among the buses as at the first snapshot")


def _buses_of(each: Component) -> set[str]:
    return {each.text(f"bus{number}") for number in range(5)} - {""}


def _line_types(folder: Folder) -> dict[str, float]:
    """The folder has only its own types. The standard ones are PyPSA's, if it is installed."""
    spec = find_spec("pypsa")
    homes = [Path(spec.origin).parent / "data" / "standard_types"] if spec and spec.origin else []
    folders = [*(Folder(home, ImportOptions(), folder.draft) for home in homes), folder]
    types = (each for home in folders for each in home.components("line_types"))
    return {each.name: each.static("x_per_length") for each in types}


def _ends(each: Component) -> Entry:
    return {"id": each.id, "from": as_an_id(each.text("bus0")), "to": as_an_id(each.text("bus1"))}


def _branch(folder: Folder, each: Component, x_pu: float) -> Entry:
    limit_mw = each.capacity("s_nom") * each.value("s_max_pu", 1.0)
    branch = _ends(each) | {"x_pu": reactance(folder.draft, each.id, tidy(x_pu * _BASE_MVA))}
    if math.isfinite(limit_mw):
        branch["limit_mw"] = tidy(limit_mw)
    if not limit_mw:
        each.remark("warning: its s_nom is 0, so it may carry nothing, as in PyPSA")
    if (degrees := each.static("v_ang_max", math.inf)) < 360:
        branch |= {"min_angle_deg": -degrees, "max_angle_deg": degrees}
    return branch


def _line(
    folder: Folder,
    line: Component,
    buses: Mapping[str, Component],
    ohms_per_km: Mapping[str, float],
) -> Entry:
    """Its impedance is in ohms. Between DC buses, flows part by resistance."""
    bus, kind = buses.get(line.text("bus0")), line.text("type")
    ohms = line.static("r" if bus and bus.text("carrier") == "DC" else "x")
    if kind in ohms_per_km:
        circuits = line.static("num_parallel", 1.0)
        ohms = ohms_per_km[kind] * line.static("length") / (circuits or 1.0)
        if not circuits:
            return _branch(folder, line, 1.0) | {"closed": False}
    elif kind and not ohms:
        line.complain("type", f"the reactance of {quoted(kind)} is not known; {_WORK_OUT_TYPES}")
    kilovolts = bus.static("v_nom", 1.0) if bus else 1.0
    return _branch(folder, line, ohms / (kilovolts or 1.0) ** 2)


def _transformer(folder: Folder, each: Component) -> Entry:
    """Its impedance is per unit of its own s_nom."""
    x, rating_mva = each.static("x"), each.static("s_nom")
    if each.text("type") and not x:
        each.complain("type", f"its reactance is not in the file; {_WORK_OUT_TYPES}")
    elif not rating_mva:
        each.complain("s_nom", "it must be above 0, as the reactance is per unit of it")
    if each.static("phase_shift_min") < each.static("phase_shift_max"):
        each.remark("warning: its phase shift is fixed here, and not chosen")
    optional = {"tap": each.static("tap_ratio", 1.0), "shift_deg": each.value("phase_shift")}
    return _branch(folder, each, x / (rating_mva or 1.0)) | without_zeros(optional)


def _add_link(folder: Folder, link: Component) -> None:
    """It takes p at bus0, and gives efficiency x p at bus1."""
    nominal_mw, efficiency = link.capacity("p_nom"), link.value("efficiency", 1.0)
    low_mw, high_mw = (
        tidy(nominal_mw * link.value(key, default))
        for key, default in (("p_min_pu", 0), ("p_max_pu", 1))
    )
    if not math.isnan(fixed_mw := link.value("p_set", math.nan)) and fixed_mw:
        low_mw = high_mw = fixed_mw
        link.remark("assumed: p_set fixes its flow")
    if len(_buses_of(link)) > 2:
        link.remark("warning: only bus0 and bus1 of a link are read")
    per_mwh = link.value("marginal_cost")
    if per_mwh < 0 or (per_mwh and low_mw < 0):
        link.remark("warning: a link's cost is paid in both directions here, and never earned")
    tie = _ends(link) | {"limit_mw": max(high_mw, 0), "reverse_limit_mw": max(-low_mw, 0)}
    losses = {"linear": tidy(1 - efficiency), "from_share": 0} if efficiency != 1 else None
    folder.draft.ties.append(tie | {"cost_per_mwh": max(per_mwh, 0), "losses": losses})
    if low_mw > 0 or high_mw < 0:
        bounds = {"min_mw": low_mw, "max_mw": high_mw}
        folder.draft.constraints.append({"id": f"{link.id}-range", "ties": {link.id: 1}, **bounds})
