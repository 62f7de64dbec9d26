"""`basepoint evaluate`: the true cost of a given dispatch, and what it breaks."""

import argparse
import math
import os.path
from collections.abc import Iterator

from basepoint.cli import arguments as shared
from basepoint.cli.figures import SOLVING, cost_facts, print_flows
from basepoint.formats.dispatch_file import (
    GivenDispatch,
    TableChoices,
    flows_mw,
    outputs_mw,
    read_dispatch,
)
from basepoint.formats.fleet_file import load_fleet
from basepoint.formats.numbers import DECIMAL_MARKS
from basepoint.formats.terminal import note, number, print_facts, print_json, print_table, progress
from basepoint.model.errors import InputError
from basepoint.model.fields import BALANCE_TOLERANCE_MW
from basepoint.model.fleet import Fleet
from basepoint.model.problem import Problem
from basepoint.solvers.appraisal import Appraisal, appraise


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_fleet(parser)
    parser.add_argument(
        "--dispatch",
        required=True,
        metavar="MW,...|FILE",
        help="each unit's MW in the fleet's order, or as G1=447.5,G2=173.3; or a file: "
        "a table, JSON, YAML, or a schedule from `solve --json`, which has its own demand",
    )
    shared.add_demand(parser, required=False)
    parser.add_argument(
        "--flows",
        metavar="MW,...",
        help="each tie's flow in the fleet's order, as --flows=-1.2,18 "
        "(default: the flows that balance the areas best, at the least charge)",
    )
    parser.add_argument(
        "--tolerance",
        type=float,
        default=BALANCE_TOLERANCE_MW,
        metavar="MW",
        help="how far a limit or the balance may be missed, as by rounding (default: %(default)g)",
    )
    shared.add_emission_weight(parser)
    shared.add_json(parser)
    table = parser.add_argument_group("reading a table")
    table.add_argument("--column", metavar="NAME", help="the one that has the outputs")
    table.add_argument("--decimal", choices=DECIMAL_MARKS, help="the decimal mark")
    table.add_argument("--encoding", metavar="NAME", help="such as cp1252")


def run(arguments: argparse.Namespace) -> int:
    if not 0 <= arguments.tolerance < math.inf:
        raise InputError(f"--tolerance: found {arguments.tolerance}; it must be 0 MW or more")
    fleet = load_fleet(arguments.fleet)
    given = _given(arguments, fleet)
    for remark in given.notes:
        note(f"{arguments.dispatch}: {remark}")
    demand = given.demand if arguments.demand is None else shared.parse_demand(arguments.demand)
    if demand is None:
        raise InputError("give the demand that this dispatch is to meet, with --demand")
    flows = given.flow_mw
    if arguments.flows is not None:
        flows = flows_mw(_words(arguments.flows), fleet, "--flows")
    problem = Problem.first(fleet, demand, arguments.emission_weight)
    with progress(SOLVING, None):
        appraisal = appraise(problem, given.mw, flows, arguments.tolerance)
    if arguments.json:
        print_json(appraisal.to_dict())
    else:
        _print_tables(appraisal)
        print()
        print_facts([*_figures(appraisal), *_verdict(appraisal)])
    return 0


def _given(arguments: argparse.Namespace, fleet: Fleet) -> GivenDispatch:
    text = arguments.dispatch
    is_a_list = any(sign in text for sign in ",=") or not text.strip("0123456789.+-e ")
    if os.path.exists(text) or not is_a_list:  # noqa: PTH110 - `Path` raises on a long list
        decimal = DECIMAL_MARKS.get(arguments.decimal)
        return read_dispatch(
            text, fleet, TableChoices(arguments.column, decimal, arguments.encoding)
        )
    values = shared.named_megawatts(text, "--dispatch") if "=" in text else _words(text)
    return GivenDispatch(outputs_mw(values, fleet, "--dispatch"))


def _words(text: str) -> list[str]:
    """Numbers between commas, or else between spaces. An empty place is kept, to be refused."""
    return [word.strip() for word in text.rstrip(", ").split(",")] if "," in text else text.split()


def _print_tables(appraisal: Appraisal) -> None:
    fleet, best = appraisal.problem.fleet, appraisal.optimum.units
    print_table(
        ["Unit", ">MW", ">At the optimum", ">Difference"],
        (
            [name, number(mw, 3), number(best[name].mw, 3), number(mw - best[name].mw, 3)]
            for name, mw in zip(fleet.unit_ids, appraisal.mw, strict=True)
        ),
    )
    print_flows(fleet, appraisal.flow_mw, "MW, given" if appraisal.flows_given else "MW, found")


def _figures(appraisal: Appraisal) -> Iterator[tuple[str, str]]:
    figures = appraisal.figures
    yield "Demand", f"{number(appraisal.optimum.demand_mw, 3)} MW"
    yield "Losses", f"{number(figures.losses_mw, 3)} MW"
    yield "Imbalance", f"{appraisal.imbalance_mw:+z.6f} MW"
    yield from cost_facts(figures, appraisal.problem.weights)


def _verdict(appraisal: Appraisal) -> Iterator[tuple[str, str]]:
    optimum, above = appraisal.optimum, appraisal.above_optimum_per_h
    known = {"optimal": "proven", "feasible": "the best found; not proven"}
    standing = (known | {"overload": "with an overload: no schedule keeps the limits"}).get(
        optimum.status, f"with a {optimum.status}: no schedule meets this demand"
    )
    yield "Optimum", f"{number(optimum.objective_per_h, 4)} ({standing})"
    distance = f"{above:+z.4f} ({appraisal.above_optimum:+z.4%})"
    if round(above, 4) < 0 and optimum.status == "optimal":
        how = "within the tolerance" if appraisal.feasible else "as below"
        distance += f"; it is cheaper only because it misses a constraint, {how}"
    yield "Distance", distance
    yield "Feasible", "yes" if appraisal.feasible else "no"
    for violation in appraisal.violations:
        yield "", violation.message
