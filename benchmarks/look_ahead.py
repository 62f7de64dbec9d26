"""What look-ahead saves, and what a move cost costs.

    python -m benchmarks.look_ahead [--days 7] [--only-trend]

The days are RTS-GMLC's, from ../shared; that part is left out where the folder is absent.
"""

import argparse
import time

import numpy as np

import basepoint
from basepoint.model.checks import parse_fleet
from basepoint.solvers.api import warm_up
from basepoint.solvers.planner.api import warm_up_planner
from tests.support import days
from tests.support.day_bound import lower_bound
from tests.support.fleets import random_fleet

DYNAMIC10_BOUND = 1_010_758.8


def real_days(count):
    print("sinha40, ramps of 1% a minute (636 MW a step): cost over the optimum without ramps")
    policies = {"plain": (0, False), "trend": (3600, False), "foresight": (3600, True)}
    for number, demand_mw in enumerate(days.rts_days_mw()[:count]):
        bound = days.unramped_cost("sinha40", demand_mw)
        rise_mw = np.diff(demand_mw).max()
        print(f"  {5 + number} July: demand rises by up to {rise_mw:.0f} MW in a step")
        for name, (look_ahead_s, foresight) in policies.items():
            fleet = days.slow_sinha40(look_ahead_s=look_ahead_s)
            start, start_cpu = time.perf_counter(), time.process_time()
            totals, schedules = days.run_day(fleet, demand_mw, foresight=foresight)
            print(
                f"    {name:9} {totals.fuel_cost / bound - 1:7.3%} "
                f"{totals.moved_mw:7,.0f} MW moved, {totals.short_intervals} short, "
                f"{time.perf_counter() - start:5.1f} s "
                f"({time.process_time() - start_cpu:.1f} of CPU)"
            )
        served_mw = demand_mw + [schedule["imbalance_mw"] for schedule in schedules]
        least = lower_bound(fleet.to_dict(), served_mw)
        print(f"    any dispatch that serves the same MW: at least {least / bound - 1:.3%}")


def dynamic_cases():
    print("The dynamic cases with foresight: cost of the day (hours short) by hours of look-ahead")
    for name, demand_mw in days.DYNAMIC_MW.items():
        for hours in (0, 3, 6, 24):
            fleet = days.changed(name, look_ahead_s=3600 * hours)
            totals, _ = days.run_day(fleet, demand_mw, foresight=True)
            over = f", {totals.fuel_cost / DYNAMIC10_BOUND - 1:.3%} over its bound without ramps"
            print(
                f"  {name:18} {hours:2} h {totals.fuel_cost:12,.1f} ({totals.short_intervals})"
                + (over if name == "dynamic10" else "")
            )


def convex_days():
    print("Convex fleets with full foresight: cost over one quadratic program by PIQP")
    for units, steps, areas in ((6, 24, 0), (12, 48, 3), (10, 288, 0), (40, 288, 0)):
        data, demand_mw = days.convex_day(1, units, steps, areas)
        optimum, start = days.convex_optimum(data, demand_mw), time.perf_counter()
        totals, _ = days.run_day(parse_fleet(data), demand_mw, foresight=True)
        seconds = time.perf_counter() - start
        plain, _ = days.run_day(parse_fleet(data | {"look_ahead_s": 0}), demand_mw)
        print(
            f"  {units:2} units, {steps:3} steps, {max(areas, 1)} areas: "
            f"{totals.objective / optimum - 1:.6%} ({totals.short_intervals} short) in "
            f"{seconds:.1f} s; plain {plain.objective / optimum - 1:+.3%} "
            f"({plain.short_intervals} short)"
        )


def trend_beside_foresight():
    print("A day of 9 units, 60 s intervals, 4 hours ahead: CPU time on the trend over foresight's")
    minutes = np.arange(0, 1441, 15)
    shares = 0.55 + 0.25 * np.sin(2 * np.pi * minutes / 1440)
    shares += np.random.default_rng(0).normal(0, 0.01, len(minutes))
    for kind in ("quadratic", "valve"):
        data = random_fleet(3, 9, (kind,)) | {"interval_s": 60, "look_ahead_s": 4 * 3600}
        for unit in data["units"]:
            unit["ramp"] = dict.fromkeys(("up", "down"), unit["max_mw"] / 100) | {"per": "minute"}
        low, high = (sum(unit[end] for unit in data["units"]) for end in ("min_mw", "max_mw"))
        demand_mw = np.interp(np.arange(1440), minutes, low + shares * (high - low))
        seconds, costs = [], []
        for foresight in (False, True):
            start = time.process_time()
            totals, _ = days.run_day(parse_fleet(data), demand_mw, foresight=foresight)
            seconds, costs = [*seconds, time.process_time() - start], [*costs, totals.objective]
        print(
            f"  {kind:9} {seconds[0]:.1f} s over {seconds[1]:.1f} s: {seconds[0] / seconds[1]:.2f} "
            f"(target: 2), at {costs[0] / costs[1] - 1:.3%} more cost"
        )


def hunting():
    move_cost = basepoint.load_fleet("demo").move_cost
    print("sinha40, 288 demands with noise of ±2 MW: movement over that of demand; extra fuel cost")
    for level_mw in (7000, 8200, 9400, 10500, 11500):
        demand_mw = level_mw + np.random.default_rng(level_mw).uniform(-2, 2, 288)
        free, steady = (
            days.run_day(days.changed("sinha40", move_cost=cost), demand_mw)[0]
            for cost in (0, move_cost)
        )
        noise_mw = np.abs(np.diff(demand_mw)).sum()
        print(
            f"  {level_mw:6,} MW: {free.moved_mw / noise_mw:6.2f} without a move cost, "
            f"{steady.moved_mw / noise_mw:.2f} at {move_cost:g}, "
            f"for {steady.fuel_cost / free.fuel_cost - 1:z.4%}"
        )


def move_cost_over_a_day():
    move_cost, demand_mw = basepoint.load_fleet("demo").move_cost, days.rts_days_mw()[0]
    print("5 July: fuel cost over the optimum without ramps")
    bound = days.unramped_cost("sinha40", demand_mw)
    for name, fleet in {
        "no ramps, no move cost": days.changed("sinha40"),
        f"no ramps, move cost {move_cost:g}": days.changed("sinha40", move_cost=move_cost),
        f"1% ramps, trend, move cost {move_cost:g}": days.slow_sinha40(
            move_cost=move_cost, look_ahead_s=3600
        ),
    }.items():
        totals, _ = days.run_day(fleet, demand_mw)
        print(f"  {name:30} {totals.fuel_cost / bound - 1:z.3%} {totals.moved_mw:7,.0f} MW moved")


def main(argv=()):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--days", type=int, default=1, choices=range(1, 8))
    parser.add_argument("--only-trend", action="store_true", help="only the speed on the trend")
    arguments = parser.parse_args(argv)
    warm_up()
    warm_up_planner()
    trend_beside_foresight()
    if arguments.only_trend:
        return
    dynamic_cases()
    convex_days()
    hunting()
    if days.RTS_GMLC.is_dir():
        real_days(arguments.days)
        move_cost_over_a_day()
    else:
        print("The real days are left out: ../shared is absent.")


if __name__ == "__main__":
    main(None)
