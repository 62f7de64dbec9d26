"""`basepoint solve`: the cheapest schedule for one demand."""

import argparse
import time
from collections.abc import Iterator

from basepoint.cli import arguments as shared
from basepoint.cli.figures import SOLVING, cost_facts, print_flows
from basepoint.cli.network_figures import grid_facts, print_buses_and_branches, print_limits
from basepoint.formats.fleet_file import load_fleet
from basepoint.formats.terminal import note, number, print_facts, print_json, print_table, progress
from basepoint.model.errors import InputError
from basepoint.model.problem import Problem
from basepoint.model.schedule import DEFAULT_GAP, Schedule
from basepoint.solvers.api import (
    DEFAULT_DEADLINE_S,
    EXACT,
    METHODS,
    Options,
    check_options,
    solve_problem,
    warm_up_for,
)

UNBALANCED = 3
"""The exit status of a shortfall, a surplus or an overload."""
_FAR = 30  # times too large: nearer to a thousand than to one


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_fleet(parser)
    shared.add_demand(parser)
    parser.add_argument(
        "--method", default=EXACT, metavar="NAME", help=f"{', '.join(METHODS)} (default: {EXACT})"
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="of a published method (default: 0)"
    )
    parser.add_argument(
        "--parameter",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="set a parameter of a published method; may be repeated",
    )
    parser.add_argument(
        "--deadline",
        type=float,
        metavar="SECONDS",
        help=f"answer with the best so far after this long (default: {DEFAULT_DEADLINE_S:g} "
        f"for {EXACT}; the other methods run to their own stopping rule)",
    )
    parser.add_argument(
        "--gap",
        type=float,
        default=DEFAULT_GAP,
        help="the relative distance from the bound that counts as optimal (default: %(default)g)",
    )
    parser.add_argument("--flows", action="store_true", help="also give every bus and branch")
    shared.add_emission_weight(parser)
    shared.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    demand = shared.parse_demand(arguments.demand)
    problem = Problem.first(load_fleet(arguments.fleet), demand, arguments.emission_weight)
    parameters = shared.named_values(arguments.parameter, "--parameter")
    options = Options(
        arguments.method, arguments.seed, arguments.deadline, arguments.gap, parameters
    )
    check_options(problem.fleet, options)
    if arguments.flows and not problem.fleet.network:
        raise InputError(f"--flows needs a fleet with a network, and {problem.fleet.name} has none")
    with progress(SOLVING, None):
        if options.method == EXACT:
            warm_up_for(problem.fleet)  # so that `solve_ms` is not the time to load the kernels
        schedule = solve_problem(problem, options, time.time())
    _warn_of_kilowatts(schedule)
    if schedule.dispatch.fallback:
        note(f"{schedule.method} answered, because {schedule.dispatch.fallback}")
    if schedule.dispatch.timed_out and schedule.status == "overload":
        note("the deadline came before the limits were met; --deadline allows more time")
    if arguments.json:
        print_json(schedule.to_dict() | (schedule.flows() if arguments.flows else {}))
    else:
        _print_units(schedule)
        _print_areas(schedule)
        if problem.fleet.has_grid:
            print_limits(schedule.to_dict(), every=arguments.flows)
        if arguments.flows:
            print_buses_and_branches(schedule.flows())
        print()
        costs = cost_facts(schedule.assessment, schedule.problem.weights)
        print_facts([*_balance(schedule), *costs, *_proof(schedule)])
    return 0 if schedule.status in ("optimal", "feasible") else UNBALANCED


def _warn_of_kilowatts(schedule: Schedule) -> None:
    fleet, demand_mw = schedule.problem.fleet, schedule.demand_mw
    high_mw = sum(unit.max_mw for unit in fleet.units)
    if demand_mw > _FAR * high_mw > 0:
        note(
            f"warning: demand is about {demand_mw / high_mw:,.0f} times the {high_mw:,.6g} MW of "
            f"{fleet.name}; it must be in MW, and {demand_mw:g} kW is {demand_mw / 1000:g} MW"
        )


def _print_units(schedule: Schedule) -> None:
    units = schedule.problem.fleet.units
    columns = {
        "Unit": [unit.id for unit in units],
        "Area": [unit.area or "" for unit in units],
        "Bus": [unit.bus or "" for unit in units],
        ">From MW": ["" if unit.initial_mw is None else number(unit.initial_mw) for unit in units],
        ">MW": [number(setpoint.mw, 3) for setpoint in schedule.units.values()],
        ">Min": [f"{unit.min_mw:g}" for unit in units],
        ">Max": [f"{unit.max_mw:g}" for unit in units],
        "Limited by": [setpoint.limited_by or "" for setpoint in schedule.units.values()],
        "Outside": [setpoint.outside or "" for setpoint in schedule.units.values()],
    }
    shown = {header: cells for header, cells in columns.items() if any(cells)}
    print_table(list(shown), zip(*shown.values(), strict=True))


def _print_areas(schedule: Schedule) -> None:
    fleet = schedule.problem.fleet
    if fleet.area_ids:
        print()
        figures = (
            schedule.problem.demand_mw,
            schedule.assessment.imbalance_mw,
            schedule.area_hull_prices_per_mwh,
            schedule.area_prices_per_mwh,
        )
        print_table(
            ["Area", ">Demand MW", ">Imbalance MW", ">Hull price", ">Price per MWh"],
            (
                [area, number(demand_mw, 3), number(imbalance_mw, 3)]
                + [number(price, 4) for price in prices]
                for area, demand_mw, imbalance_mw, *prices in zip(
                    fleet.area_ids, *figures, strict=True
                )
            ),
        )
    print_flows(fleet, schedule.dispatch.flow_mw.tolist())


def _balance(schedule: Schedule) -> Iterator[tuple[str, str]]:
    yield "Status", schedule.status
    yield "Demand", f"{number(schedule.demand_mw, 3)} MW"
    if schedule.losses_mw:
        yield "Losses", f"{number(schedule.losses_mw, 3)} MW"
    if schedule.status in ("shortfall", "surplus"):
        yield "Imbalance", f"{schedule.imbalance_mw:+.6g} MW"
    if schedule.problem.fleet.has_grid:
        yield from grid_facts(schedule)
    if schedule.problem.fleet.reserve:
        held_mw = number(schedule.assessment.headroom_up_mw, 3)
        short_mw = schedule.reserve_shortfall_mw
        short = f", {short_mw:.6g} MW short" if short_mw else ""
        yield "Reserve", f"{held_mw} MW held for {schedule.problem.reserve_mw:g} MW required{short}"


def _proof(schedule: Schedule) -> Iterator[tuple[str, str]]:
    unit = "per MWh" if schedule.problem.weights.money else "kg per MWh"
    if schedule.hull_price_per_mwh is not None:
        yield "Hull price", f"{number(schedule.hull_price_per_mwh, 4)} {unit}"
    if schedule.price_per_mwh is not None:
        yield "Price", f"{number(schedule.price_per_mwh, 4)} {unit}"
    if schedule.gap is not None:
        yield "Lower bound", f"{number(schedule.lower_bound_per_h, 4)} (gap {schedule.gap:.1e})"
    yield "Method", f"{schedule.method}, in {schedule.solve_ms:.1f} ms"
    if search := schedule.dispatch.search:
        work = f"{search.iterations:,} iterations, {search.evaluations:,} evaluations"
        yield "Search", f"{work}; stopped by {search.stopped_by}"
        yield "Started at", f"{number(search.history_per_h[0], 4)} per hour"
        yield "Residual", f"{search.residual_mw:+z.3g} MW of imbalance, before repair"
