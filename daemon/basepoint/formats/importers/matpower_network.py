"""The network of a MATPOWER case: mpc.bus, mpc.branch and mpc.dcline."""

import math
from enum import IntEnum

from basepoint.formats.importers.draft import Draft, Entry, ImportOptions
from basepoint.formats.importers.matlab import Script
from basepoint.formats.importers.network import finish_network, reactance, without_zeros
from basepoint.formats.table import listed
from basepoint.model.errors import InputError

Bus = IntEnum("Bus", "ID TYPE PD QD GS BS", start=0)
Branch = IntEnum("Branch", "FROM TO R X B RATE_A RATE_B RATE_C TAP SHIFT STATUS MIN MAX", start=0)
Link = IntEnum(
    "Link", "FROM TO STATUS PF PT QF QT VF VT PMIN PMAX QF0 QF1 QT0 QT1 LOSS0 LOSS1", start=0
)

_ISOLATED, _HOLD_VOLTAGE = 4, (2, 3)
_GEN_BUS, _GEN_VOLTAGE = 0, 5


def add_network(
    draft: Draft, script: Script, generators: dict[str, list[float]], options: ImportOptions
) -> None:
    """`generators` has the row of each unit of the draft."""
    rows = _table(script, "bus", len(Bus))
    dead = {_label(row[Bus.ID]) for row in rows if row[Bus.TYPE] == _ISOLATED}
    for unit in draft.units:
        unit["bus"] = _label(generators[unit["id"]][_GEN_BUS])
    volts = {unit["bus"]: generators[unit["id"]][_GEN_VOLTAGE] for unit in draft.units}
    buses = [_bus(row, volts, options) for row in rows if row[Bus.TYPE] != _ISOLATED]
    numbered = enumerate(_table(script, "branch", Branch.STATUS + 1), start=1)
    branches = [_branch(draft, f"L{number}", row, options) for number, row in numbered]
    branches = [each for each in branches if not {each["from"], each["to"]} & dead]
    if dead:
        draft.notes.append(
            f"left out: isolated buses and their branches: {listed(sorted(dead), 6)}"
        )
    if script.has("dcline"):
        _add_links(
            draft, _table(script, "dcline", len(Link)), {bus["id"]: bus for bus in buses}, dead
        )
    finish_network(draft, script.scalar("baseMVA"), buses, branches, options)
    draft.notes += [
        "left out: areas, start-up costs, Pg, and limits on voltage and reactive power",
        "assumed: a branch's limit in MW is RATE_A, and RATE_C after an outage",
        "ids: G1 and L1 are the first rows of mpc.gen and mpc.branch; a bus has its number",
        f"the load of the case is {math.fsum(bus.get('load_mw', 0) for bus in buses):.10g} MW",
    ]


def _table(script: Script, name: str, least: int) -> list[list[float]]:
    if not script.has(name):
        raise InputError(f"{script.source}: there is no mpc.{name} matrix to make a network of")
    rows = script.matrix(name)
    needed = max(len(rows[0]), least) if rows else least
    problems = [
        f"{script.source}: mpc.{name}, row {number}: it has {len(row)} columns, and needs {needed}"
        for number, row in enumerate(rows, start=1)
        if len(row) != needed
    ]
    if problems:
        raise InputError("\n".join(problems[:20]))
    return rows


def _label(number: float) -> str:
    return f"{number:.15g}"


def _bus(row: list[float], volts: dict[str, float], options: ImportOptions) -> Entry:
    bus: Entry = {"id": _label(row[Bus.ID]), "load_mw": row[Bus.PD], "fixed_mw": row[Bus.GS]}
    if options.power_flow:
        bus |= {"load_mvar": row[Bus.QD], "shunt_mvar": row[Bus.BS]}
        if row[Bus.TYPE] in _HOLD_VOLTAGE and bus["id"] in volts:
            bus["voltage_pu"] = volts[bus["id"]]
    return bus


def _branch(draft: Draft, name: str, row: list[float], options: ImportOptions) -> Entry:
    r_pu, x_pu = row[Branch.R], row[Branch.X]
    rate_a, rate_c = (_rating(row[column]) for column in (Branch.RATE_A, Branch.RATE_C))
    optional = {"limit_mw": rate_a, "emergency_mw": rate_c * (rate_c != rate_a)}
    if options.pglib_dc:
        x_pu = (r_pu**2 + x_pu**2) / x_pu if x_pu else 1e6 * bool(r_pu)
    else:
        optional |= {"tap": row[Branch.TAP], "shift_deg": row[Branch.SHIFT]}
    if options.power_flow:
        optional |= {"r_pu": r_pu, "charging_pu": row[Branch.B]}
    branch: Entry = {"id": name, "from": _label(row[Branch.FROM]), "to": _label(row[Branch.TO])}
    branch |= {"x_pu": reactance(draft, name, x_pu), "closed": row[Branch.STATUS] > 0}
    angles = row[Branch.MIN : Branch.MAX + 1]
    if len(angles) == 2 and any(angles):
        limits = zip(("min_angle_deg", "max_angle_deg"), angles, strict=True)
        branch |= {key: degrees for key, degrees in limits if not abs(degrees) >= 360}
    return branch | without_zeros(optional)


def _rating(mva: float) -> float:
    """0 for none."""
    return 0.0 if mva >= 1e8 else mva


def _add_links(
    draft: Draft, rows: list[list[float]], buses: dict[str, Entry], dead: set[str]
) -> None:
    """A link delivers its flow less LOSS0 + LOSS1 x flow."""
    for number, row in enumerate(rows, start=1):
        name, ends = f"DC{number}", {"from": _label(row[Link.FROM]), "to": _label(row[Link.TO])}
        if not row[Link.STATUS] > 0 or dead & set(ends.values()):
            draft.notes.append(f"left out: the link {name}, which is out of service")
            continue
        low_mw, high_mw = max(row[Link.PMIN], -1e6), min(row[Link.PMAX], 1e6)
        tie = {"id": name, **ends, "limit_mw": max(high_mw, 0), "reverse_limit_mw": max(-low_mw, 0)}
        losses = {"linear": row[Link.LOSS1], "from_share": 0}
        draft.ties.append(tie | {"losses": losses if row[Link.LOSS1] else None})
        if ends["to"] in buses:
            buses[ends["to"]]["fixed_mw"] += row[Link.LOSS0]
        if low_mw > 0 or high_mw < 0:
            bounds = {"min_mw": low_mw, "max_mw": high_mw}
            draft.constraints.append({"id": f"{name}-range", "ties": {name: 1}, **bounds})
    if draft.ties:
        draft.notes.append(
            "assumed: DC links are dispatched between their PMIN and PMAX, at no cost"
        )
