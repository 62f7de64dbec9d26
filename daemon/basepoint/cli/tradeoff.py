"""`basepoint tradeoff`: the frontier between cost and emission."""

import argparse
from pathlib import Path

from basepoint.cli import arguments as shared
from basepoint.cli.plotting import check_plot, figure
from basepoint.formats.fleet_file import load_fleet
from basepoint.formats.terminal import number, print_json, print_table, printable, progress
from basepoint.model.problem import Problem
from basepoint.solvers.tradeoff import Frontier, trace_frontier

_HULL = (
    "A weighted sum finds only the convex hull of the frontier. Where curves are not convex,\n"
    "other efficient schedules may lie between these points."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_fleet(parser)
    shared.add_demand(parser)
    parser.add_argument(
        "--points",
        type=shared.whole_number(2, 1_000),
        default=11,
        metavar="N",
        help="find at most this many points (default: %(default)s)",
    )
    parser.add_argument(
        "--deadline", type=float, metavar="SECONDS", help="limit each point (default: 10)"
    )
    shared.add_plot(parser, "draw the frontier")
    shared.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.plot:
        check_plot(arguments.plot)
    problem = Problem.first(load_fleet(arguments.fleet), shared.parse_demand(arguments.demand))
    with progress("Tracing", arguments.points) as advance:
        frontier = trace_frontier(problem, arguments.points, arguments.deadline, advance)
    if arguments.json:
        print_json(frontier.to_dict())
    else:
        _print(frontier)
    if arguments.plot:
        _plot(frontier, arguments.plot)
    return 0


def _print(frontier: Frontier) -> None:
    print_table(
        [">Weight", ">Price per kg", ">Cost per hour", ">Emission kg per hour", "Status"],
        (
            [
                f"{point.weight:.6g}",
                number(point.emission_price, 4),
                number(point.cost_per_h),
                number(point.emission_kg_per_h, 3),
                point.schedule.status,
            ]
            for point in frontier.points
        ),
    )
    print(f"\n{_HULL}")


def _plot(frontier: Frontier, path: Path) -> None:
    points = frontier.points
    emissions = [point.emission_kg_per_h for point in points]
    costs = [point.cost_per_h for point in points]
    with figure(path) as canvas:
        axes = canvas.subplots()
        axes.plot(emissions, costs, "--", color="0.6", label="Between points: not solved")
        axes.plot(emissions, costs, "o", label="Optimum at a weight w")
        for point in points[:: 1 + len(points) // 12]:
            place = point.emission_kg_per_h, point.cost_per_h
            axes.annotate(f"w = {point.weight:.3g}", place, (6, 5), textcoords="offset points")
        axes.margins(0.08)
        axes.set_xlabel("Emission, kg per hour")
        axes.set_ylabel("Cost per hour")
        schedule = points[0].schedule
        name = printable(schedule.problem.fleet.name)
        axes.set_title(f"{name} at {schedule.demand_mw:g} MW: cost against emission")
        axes.legend(loc="upper right")
