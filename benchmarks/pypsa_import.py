"""Import networks that PyPSA has exported, and compare each cost with that of PyPSA's own optimum.

    pip install ".[bench]"
    python -m benchmarks.pypsa_import

Two cases of pglib-opf are built in PyPSA. A small network has each further kind of part that the
import reads, and a day with a battery is replayed from the folder's own series.
"""

import logging
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

import basepoint
from basepoint.control.replay import Scenario, Totals, replay
from basepoint.formats.importers.api import ImportOptions, import_fleet
from basepoint.formats.series.demand import read_demand
from basepoint.formats.series.units import read_unit_output
from basepoint.solvers.api import Options
from benchmarks.network import case_path
from benchmarks.network_peers import read_case

TOLERANCE = 1e-6
DAY_TOLERANCE = 1e-3  # a store's standing loss is continuous here, and once an hour in PyPSA


def from_pglib(name):
    case, network = read_case(case_path(name)), pypsa.Network()
    network.import_from_pypower_ppc(case | {"gen": np.pad(case["gen"], ((0, 0), (0, 21)))[:, :21]})
    generators = network.generators
    generators["p_set"] = np.nan
    generators["p_min_pu"] = (case["gen"][:, 9] / generators.p_nom).fillna(0)
    generators["marginal_cost_quadratic"], generators["marginal_cost"] = case["gencost"][:, 4:6].T
    return network


def every_part():
    network = pypsa.Network()
    network.add("Bus", ["a", "b", "c"], v_nom=220)
    network.add("Bus", ["d", "e"], v_nom=110)
    network.add("Line", "ab", bus0="a", bus1="b", x=12, s_nom=150, s_max_pu=0.7)
    kind = "Al/St 240/40 2-bundle 220.0"
    network.add("Line", "bc", bus0="b", bus1="c", type=kind, length=80, num_parallel=2, s_nom=400)
    network.add("Line", "ac", bus0="a", bus1="c", x=20, s_nom=300)
    network.add("Line", "old", bus0="a", bus1="b", x=1, s_nom=900, active=False)
    network.add("Transformer", "bd", bus0="b", bus1="d", x=0.1, s_nom=120, tap_ratio=1.05)
    network.add("Transformer", "cd", bus0="c", bus1="d", x=0.12, s_nom=90, phase_shift=2)
    network.add("Link", "ae", bus0="a", bus1="e", p_nom=40, efficiency=0.95, marginal_cost=1)
    network.add("Generator", "coal", bus="a", p_nom=500, p_max_pu=0.9, marginal_cost=20)
    network.add(
        "Generator", "gas", bus="b", p_nom=300, marginal_cost=45, marginal_cost_quadratic=0.02
    )
    network.add("Generator", "oil", bus="d", p_nom=200, p_min_pu=0.1, marginal_cost=90)
    network.add("Generator", "diesel", bus="e", p_nom=60, marginal_cost=150)
    network.add("Generator", "chp", bus="c", p_nom=50, p_set=30, marginal_cost=70)
    network.add("Generator", "smelter", bus="c", p_nom=25, sign=-1, marginal_cost=-60)
    network.add("Load", ["b", "c", "d", "e"], bus=["b", "c", "d", "e"], p_set=[180, 90, 190, 55])
    return network


def a_day():
    network, hours = pypsa.Network(), np.arange(24)
    network.set_snapshots(pd.date_range("2025-06-01", periods=24, freq="h"))
    network.add("Bus", "site")
    sun = np.clip(np.sin((hours - 6) / 12 * np.pi), 0, 1)
    network.add("Generator", "pv", bus="site", p_nom=90, p_max_pu=sun)
    network.add("Generator", "gas", bus="site", p_nom=60, marginal_cost=50)
    network.add("Generator", "oil", bus="site", p_nom=80, marginal_cost=140)
    efficiencies = {"efficiency_store": 0.95, "efficiency_dispatch": 0.9, "standing_loss": 0.002}
    network.add(
        "StorageUnit", "bess", bus="site", p_nom=25, max_hours=3, marginal_cost=2, **efficiencies
    )
    network.add("Load", "town", bus="site", p_set=45 + 45 * np.exp(-(((hours - 19) / 3) ** 2)))
    network.add("Load", "mill", bus="site", p_set=np.where((hours > 6) & (hours < 17), 12.0, 4.0))
    return network


def cost_of_a_snapshot(folder, network):
    fleet = import_fleet(folder, ImportOptions(network=True)).fleet
    return basepoint.solve(fleet, float(network.loads.p_set.sum())).objective_per_h


def cost_of_a_replay(folder, _):
    fleet = import_fleet(folder, ImportOptions(variable=True)).fleet
    demand = read_demand(folder / "loads-p_set.csv")
    capacities_mw = {unit.id: unit.max_mw for unit in fleet.units}
    sun = read_unit_output(folder / "generators-p_max_pu.csv", fleet.unit_ids, None, capacities_mw)
    totals = Totals()
    for step in replay(Scenario(fleet, demand.times_s, demand.mw, (), [sun], True), Options()):
        totals.add(step)
    assert not totals.unserved_mwh
    return totals.fuel_cost


def main():
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    cases = {
        "case118_ieee": (from_pglib("118_ieee"), cost_of_a_snapshot, TOLERANCE),
        "case39_epri": (from_pglib("39_epri"), cost_of_a_snapshot, TOLERANCE),
        "every part": (every_part(), cost_of_a_snapshot, TOLERANCE),
        "a day with a battery": (a_day(), cost_of_a_replay, DAY_TOLERANCE),
    }
    print(f"PyPSA {pypsa.__version__}\n{'Network':22}{'PyPSA':>16}{'Basepoint':>16}  Difference")
    failed = False
    for name, (network, cost_of, tolerance) in cases.items():
        with tempfile.TemporaryDirectory() as folder:
            network.export_to_csv_folder(folder)
            ours = cost_of(Path(folder), network)
        status, cause = network.optimize(log_to_console=False)
        assert status == "ok", f"PyPSA did not solve {name}: {cause}"
        difference = ours / network.objective - 1
        failed |= not abs(difference) <= tolerance
        print(f"{name:22}{network.objective:16,.4f}{ours:16,.4f}  {difference:.1e}")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
