"""The RTS-GMLC week, replayed with the publisher's commitment and costed beside its dispatch.

Both dispatches are costed straight from gen.csv, so that a fault of the importer would show.
"""

import csv
import json
import subprocess
import sys
from typing import NamedTuple

import numpy as np

from tests.support.days import RTS_GMLC

THERMAL = ("Coal", "Oil", "NG", "Nuclear")


class Hour(NamedTuple):
    time: str
    status: str
    cost: float  # of the thermal units
    plexos_cost: float
    thermal_mw: float
    plexos_thermal_mw: float


def rows_of(name):
    with (RTS_GMLC / name).open(newline="") as file:
        return list(csv.DictReader(file))


def thermal_curves():
    curves = {}
    for row in rows_of("gen.csv"):
        if row["Fuel"] in THERMAL:
            mw = np.array([float(row[f"Output_pct_{k}"]) for k in range(4)]) * float(row["PMax MW"])
            rates = [float(row[key]) for key in ("HR_avg_0", "HR_incr_1", "HR_incr_2", "HR_incr_3")]
            heat = np.cumsum(np.diff(mw, prepend=0) * rates) / 1000
            curves[row["GEN UID"]] = mw, heat * float(row["Fuel Price $/MMBTU"])
    return curves


def basepoint(*words):
    command = [sys.executable, "-m", "basepoint", *map(str, words)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def compare(folder):
    """Each hour of the week. The other units can give just what they gave in PLEXOS."""
    curves, published = thermal_curves(), rows_of("PLEXOS_DA_solution_generation.csv")
    fleet, available = folder / "rts.yaml", folder / "available.csv"
    with available.open("w", newline="") as file:
        others = [name for name in published[0] if name not in curves]
        writer = csv.DictWriter(file, others, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(published)
    basepoint("import", RTS_GMLC / "gen.csv", "--one-area", "--no-ramps", "--output", fleet)
    lines = basepoint(
        *("replay", fleet, RTS_GMLC / "DAY_AHEAD_regional_Load.csv", "--column", "1,2,3", "--json"),
        *("--status", RTS_GMLC / "PLEXOS_DA_solution_commitment.csv", "--available", available),
    ).splitlines()
    hours = []
    for schedule, row in zip(map(json.loads, lines), published, strict=True):
        ours = {name: schedule["units"][name]["mw"] for name in curves}
        theirs = {name: float(row[name]) for name in curves}
        costs = (
            sum(np.interp(mw, *curves[name]) for name, mw in outputs.items() if mw)
            for outputs in (ours, theirs)
        )
        totals_mw = sum(ours.values()), sum(theirs.values())
        hours.append(Hour(row["time"], schedule["status"], *costs, *totals_mw))
    return hours
