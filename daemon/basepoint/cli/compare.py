"""`basepoint compare`: the published methods, over several seeds, beside the proven optimum."""

import argparse
from pathlib import Path

import numpy as np

from basepoint.cli import arguments as shared
from basepoint.cli.plotting import check_plot, figure
from basepoint.formats.fleet_file import load_fleet
from basepoint.formats.terminal import number, print_json, print_table, printable, progress
from basepoint.model.errors import InputError
from basepoint.model.problem import Problem
from basepoint.model.schedule import Schedule
from basepoint.solvers.api import EXACT, METHODS
from basepoint.solvers.comparison import Comparison, Results, compare, share_above

_PUBLISHED = [method for method in METHODS if method != EXACT]
_FLOOR_PERCENT = 1e-6  # a logarithmic axis needs one
_LINES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_fleet(parser)
    shared.add_demand(parser)
    parser.add_argument(
        "--seeds",
        type=shared.whole_number(1, 10_000),
        default=5,
        metavar="N",
        help="run each method this many times (default: %(default)s)",
    )
    parser.add_argument(
        "--first-seed",
        type=shared.whole_number(0, 2**63),
        default=0,
        metavar="N",
        help="the runs have seeds N, N + 1 and so on (default: 0)",
    )
    parser.add_argument(
        "--method",
        action="append",
        metavar="NAME",
        help=f"run only this one of {', '.join(_PUBLISHED)}; may be repeated",
    )
    parser.add_argument(
        "--parameter",
        action="append",
        default=[],
        metavar="METHOD.NAME=VALUE",
        help="set a parameter of one method; may be repeated",
    )
    parser.add_argument(
        "--deadline",
        type=float,
        metavar="SECONDS",
        help="limit each run (default: a method runs to its own stopping rule)",
    )
    shared.add_emission_weight(parser)
    shared.add_plot(parser, "draw each method's best run as it converges")
    shared.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.plot:
        check_plot(arguments.plot)
    demand = shared.parse_demand(arguments.demand)
    problem = Problem.first(load_fleet(arguments.fleet), demand, arguments.emission_weight)
    methods = _methods(arguments)
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    with progress("Comparing", len(methods) * len(seeds)) as advance:
        comparison = compare(problem, methods, seeds, arguments.deadline, advance)
    if arguments.json:
        print_json(comparison.to_dict())
    else:
        _print(comparison)
    if arguments.plot:
        _plot(comparison, arguments.plot)
    return 0


def _methods(arguments: argparse.Namespace) -> dict[str, dict[str, str]]:
    names = [name.strip() for word in arguments.method or _PUBLISHED for name in word.split(",")]
    methods: dict[str, dict[str, str]] = {name: {} for name in names if name != EXACT}
    for key, value in shared.named_values(arguments.parameter, "--parameter").items():
        method, _, name = key.partition(".")
        if method not in methods:
            raise InputError(
                f"--parameter: found {key!r}; it must start with a method that is run, "
                "as in immune-genetic.population=50"
            )
        methods[method][name] = value
    return methods


def _print(comparison: Comparison) -> None:
    optimum = comparison.optimum
    cost = number(optimum.objective_per_h)
    print_table(
        ["Method", ">Runs", ">Best", ">Mean", ">Worst", ">Above optimum", ">ms a run"],
        [
            [EXACT, "1", cost, "", "", "", number(optimum.solve_ms, 1)],
            *(_row(results, optimum) for results in comparison.results),
        ],
    )
    print("\nCosts are the objective per hour; the distance is that of the best run.")
    print(_standing(optimum))
    for results in comparison.results:
        for seed, cause in results.failures.items():
            print(f"Seed {seed} is left out: {printable(cause)}")
    for cause in comparison.refused.values():
        print(printable(cause))


def _row(results: Results, optimum: Schedule) -> list[str]:
    data = results.to_dict(optimum)
    above = "-"
    if results.runs:
        above = f"{number(data['above_optimum_per_h'])} ({data['above_optimum']:z.4%})"
    costs = [number(data[f"{key}_per_h"]) for key in ("best", "mean", "worst")]
    return [results.method, str(len(results.runs)), *costs, above, number(data["mean_solve_ms"], 1)]


def _standing(optimum: Schedule) -> str:
    if optimum.status == "optimal":
        return f"The optimum is proven, to a gap of {optimum.gap:.1e}."
    if optimum.status == "feasible":
        bound = number(optimum.lower_bound_per_h)
        return f"The optimum is not proven: {EXACT} stopped with a lower bound of {bound}."
    return f"No schedule meets this demand: each has a {optimum.status}."


def _plot(comparison: Comparison, path: Path) -> None:
    optimum = comparison.optimum
    with figure(path) as canvas:
        axes = canvas.subplots()
        for results, line in zip(comparison.results, _LINES, strict=False):
            if (best := results.best) and (search := best.dispatch.search):
                above = [100 * share_above(cost, optimum) for cost in search.history_per_h]
                iterations = np.linspace(0, search.iterations, len(above))
                label = f"{results.method}: {number(best.objective_per_h)}"
                percent = np.maximum(above, _FLOOR_PERCENT)
                axes.plot(
                    iterations, percent, linestyle=line, marker="o", markevery=[-1], label=label
                )
        axes.set_xscale("symlog", linthresh=1, linscale=0.3)
        axes.set_yscale("log")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(lambda value, _: f"{value:g}")
            axis.set_minor_formatter(lambda value, _: "")
        axes.set_xlim(left=0)
        axes.set_xlabel("Iteration")
        axes.set_ylabel(f"Cost above the optimum, % (at least {_FLOOR_PERCENT:g})")
        name = printable(optimum.problem.fleet.name)
        axes.set_title(
            f"{name} at {optimum.demand_mw:g} MW: each method's best run, "
            f"against {number(optimum.objective_per_h)} per hour"
        )
        if axes.lines:
            canvas.legend(loc="outside lower center", ncols=3)
