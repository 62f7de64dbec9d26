"""The published methods at their default parameters: what they reach, and how long a run takes.

Each target is for the best of a set of runs. `--sets N` tries it on N disjoint sets of seeds.
"""

import argparse
import statistics
import sys
from collections.abc import Sequence
from typing import NamedTuple

from basepoint import load_fleet
from basepoint.formats.terminal import print_table
from basepoint.model.problem import Demand, Problem
from basepoint.solvers.comparison import compare

AREAS = {"A1": 400, "A2": 200, "A3": 350, "A4": 300}


class Target(NamedTuple):
    method: str
    fleet: str
    demand: Demand
    runs: int
    most_per_h: float
    aim_per_h: float | None = None  # what the paper's own dispatch costs, where that is less
    most_ms: float | None = None


TARGETS = [
    Target("hooke-jeeves", "benasla9", 315, 1, 5328.3336 + 0.01),
    Target("hooke-jeeves", "benasla14", 259, 1, 981.7190 + 0.01),
    Target("hooke-jeeves", "benasla30", 283.4, 1, 636.9376 + 0.01),
    Target("fletcher-reeves", "bouadi14-constant", 259, 1, 985.3812 + 0.01),
    Target("fletcher-reeves", "bouadi14-linear", 259, 1, 971.9261 + 0.01),
    Target("hybrid-simplex", "kothari3", 160, 5, 2179.1591 * 1.0001),
    Target("hybrid-simplex", "kothari3", 210, 5, 2743.9050 * 1.0001),
    Target("hybrid-simplex", "kothari6", 1800, 5, 18721.4058 * 1.0001),
    Target("pattern-search", "sinha13", 1800, 50, 18048.21, 17969.17, most_ms=200),
    Target("pattern-search", "streiffert16", AREAS, 3, 7337.52),
    Target("immune-genetic", "gaing6", 1263, 2, 15450.2),
    Target("immune-genetic", "sinha40", 10500, 5, 121500, 121420.95, most_ms=3000),
]


def measure(target: Target, sets: int, first_seed: int) -> list[str]:
    problem = Problem.first(load_fleet(target.fleet), target.demand)
    seeds = range(first_seed, first_seed + sets * target.runs)
    (results,) = compare(problem, {target.method: {}}, seeds).results
    if results.failures:
        raise SystemExit(f"{target.fleet}: {results.failures}")
    costs = results.objectives_per_h
    bests = [min(costs[at : at + target.runs]) for at in range(0, len(costs), target.runs)]
    times_ms = [run.solve_ms for run in results.runs.values()]

    def share(most_per_h: float | None) -> str:
        met = sum(best <= (most_per_h or 0) for best in bests)
        return "" if most_per_h is None else f"{most_per_h:.2f}: {met}/{sets}"

    return [
        target.method,
        target.fleet,
        str(target.runs),
        f"{max(bests):.3f}",
        share(target.most_per_h),
        share(target.aim_per_h),
        f"{statistics.median(times_ms):.0f}",
        f"{max(times_ms):.0f}",
        f"{target.most_ms or ''}",
    ]


def main(argv: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=1)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args(argv)
    costs = [">Best of", ">In the worst set", ">Target: sets", ">Printed: sets"]
    print_table(
        ["Method", "Fleet", *costs, ">Median ms", ">Longest", ">Target ms"],
        [measure(target, arguments.sets, arguments.first_seed) for target in TARGETS],
    )


if __name__ == "__main__":
    main(sys.argv[1:])
