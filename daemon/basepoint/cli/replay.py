"""`basepoint replay`: dispatch a demand file offline, in the file's own time."""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from basepoint.cli import arguments as shared
from basepoint.cli import demand_flags
from basepoint.cli.plotting import check_plot
from basepoint.cli.site_totals import print_site_totals, site_facts
from basepoint.cli.stack_plot import StackPlot
from basepoint.control.alarms import listed
from basepoint.control.clock import printed
from basepoint.control.replay import Scenario, Totals, replay
from basepoint.control.site.totals import SiteTotals
from basepoint.formats.fleet_file import fleet_path, load_fleet
from basepoint.formats.schedule_file import JsonLinesWriter, ScheduleWriter, schedule_file
from basepoint.formats.series.units import (
    UnitSeries,
    read_prices,
    read_unit_output,
    read_unit_status,
)
from basepoint.formats.terminal import note, print_facts, progress
from basepoint.model.checks import parse_fleet
from basepoint.model.errors import InputError
from basepoint.model.fleet import Fleet
from basepoint.model.schedule import DEFAULT_GAP
from basepoint.solvers.api import EXACT, METHODS, Options, check_options, deadline_for, warm_up_for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_fleet(parser)
    parser.add_argument("demand_file", metavar="DEMAND_FILE", help="a table of times and demand")
    add = parser.add_argument
    for flag, meaning in (
        ("--status", "whether it is online"),
        ("--available", "the MW that it can give, such as wind or solar"),
    ):
        text = f"a table with a column for each unit: {meaning}; may be repeated"
        add(flag, action="append", default=[], type=Path, metavar="FILE", help=text)
    text = "a table with a column for each of the fleet's prices; may be repeated"
    add("--prices", action="append", default=[], type=Path, metavar="FILE", help=text)
    add("--foresight", action="store_true", help="use the files' later rows as the forecast")
    add("--look-ahead", type=float, metavar="SECONDS", help="in place of the fleet's look_ahead_s")
    add("--method", default=EXACT, metavar="NAME", help=f"{', '.join(METHODS)} (default: {EXACT})")
    add("--seed", type=int, default=0, metavar="N", help="of a published method (default: 0)")
    add("--deadline", type=float, metavar="SECONDS", help="for each solve, as in the daemon")
    add("--gap", type=float, default=DEFAULT_GAP, help="that counts as optimal (default: 1e-6)")
    add = parser.add_argument_group("results").add_argument
    add("--json", action="store_true", help="print each row's schedule; totals go to stderr")
    add("--output", type=Path, metavar="FILE", help="write the schedules: .csv, or else JSON lines")
    add("--every-interval", action="store_true", help="give the schedules between rows too")
    add("--plot", type=Path, metavar="FILE", help="draw the dispatch stack and the price")
    demand_flags.add_demand_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    _check_outputs(arguments)
    fleet = _fleet(arguments)
    options = Options(arguments.method, arguments.seed, arguments.deadline, arguments.gap)
    check_options(fleet, options)
    options = options._replace(deadline_s=deadline_for(fleet, options.deadline_s))
    scenario = _scenario(arguments, fleet)
    steps, totals = sum(scenario.steps_per_row), Totals()
    site = SiteTotals(fleet) if fleet.is_site else None
    plot = StackPlot(fleet, steps) if arguments.plot else None
    with ExitStack() as stack:
        writers: list[ScheduleWriter] = [JsonLinesWriter(sys.stdout)] if arguments.json else []
        if arguments.output:
            writers.append(stack.enter_context(schedule_file(arguments.output)))
        # A bar would draw over schedules that go to the same screen.
        shown = not (arguments.json and sys.stdout.isatty())
        advance = stack.enter_context(progress("Replaying", steps)) if shown else None
        warm_up_for(fleet, options.method)
        for step in replay(scenario, options):
            totals.add(step)
            if site:
                site.add(step.decision.schedule, step.duration_s / 3600)
            for writer in writers if step.is_row or arguments.every_interval else ():
                writer.write(step.decision.document)
            if plot:
                plot.add(step)
            if advance:
                advance()
    _print_totals(totals, site, fleet, to_stderr=arguments.json)
    if plot:
        plot.save(arguments.plot)
    return 0


def _check_outputs(arguments: argparse.Namespace) -> None:
    if arguments.plot:
        check_plot(arguments.plot)
    inputs = [fleet_path(arguments.fleet), Path(arguments.demand_file)]
    inputs += [*arguments.status, *arguments.available, *arguments.prices]
    output = arguments.output
    if output and arguments.plot and output.resolve() == arguments.plot.resolve():
        raise InputError(f"--output and --plot are the same file, {output}")
    if output and output.exists() and any(p.exists() and p.samefile(output) for p in inputs):
        raise InputError(f"{output} is one of the files being read; give --output another name")


def _fleet(arguments: argparse.Namespace) -> Fleet:
    fleet = load_fleet(arguments.fleet)
    if arguments.look_ahead is not None:
        data = {**fleet.to_dict(), "look_ahead_s": arguments.look_ahead}
        fleet = parse_fleet(data, "--look-ahead")
    if arguments.foresight and not fleet.look_ahead_s:
        note("--foresight changes nothing without look_ahead_s in the fleet, or --look-ahead")
    return fleet


def _scenario(arguments: argparse.Namespace, fleet: Fleet) -> Scenario:
    demand = demand_flags.read_demand_file(arguments, fleet)

    def read(reader: Callable[..., UnitSeries], path: Path) -> UnitSeries:
        series = reader(path, fleet.unit_ids, demand_flags.reading(arguments))
        demand_flags.print_notes(series.notes)
        start = printed(series.times_s[0])
        if series.times_s[0] > demand.times_s[-1]:
            raise InputError(f"{path}: it starts at {start}, after the last row of the demand")
        if series.times_s[0] > demand.times_s[0]:
            note(f"{path}: until it starts, at {start}, its units are fully available")
        if len(series.times_s) > 1 and series.times_s[-1] < demand.times_s[0]:
            note(f"{path}: it ends before the demand starts, so its last row applies throughout")
        return series

    online = [read(read_unit_status, path) for path in arguments.status]
    outputs = partial(read_unit_output, capacities_mw={u.id: u.max_mw for u in fleet.units})
    available_mw = [read(outputs, path) for path in arguments.available]
    given = {unit_id for series in available_mw for unit_id in series.unit_ids}
    if unknown := [unit.id for unit in fleet.units if unit.variable and unit.id not in given]:
        note(f"no --available has {listed(unknown)}, so full output is taken to be available")
    prices = [_prices(arguments, fleet, path, demand.times_s[-1]) for path in arguments.prices]
    series = demand.times_s, demand.mw, online, available_mw
    return Scenario(fleet, *series, arguments.foresight, prices, demand.is_held, demand.restarts)


def _prices(arguments: argparse.Namespace, fleet: Fleet, path: Path, end_s: float) -> UnitSeries:
    if not fleet.prices:
        raise InputError(f"--prices: {fleet.name} has no `prices` for {path} to change")
    series = read_prices(path, list(fleet.prices), demand_flags.reading(arguments))
    demand_flags.print_notes(series.notes)
    if series.times_s[0] > end_s:
        start = printed(series.times_s[0])
        raise InputError(f"{path}: it starts at {start}, after the last row of the demand")
    return series


def _print_totals(totals: Totals, site: SiteTotals | None, fleet: Fleet, to_stderr: bool) -> None:
    facts = [*_facts(totals, fleet), *(site_facts(site, fleet, totals.fuel_cost) if site else ())]
    if to_stderr:
        demand_flags.print_notes(f"{label}: {value}" for label, value in facts)
    else:
        print_facts(facts)
    if site:
        print_site_totals(site, fleet, to_stderr)


def _facts(totals: Totals, fleet: Fleet) -> Iterator[tuple[str, str]]:
    between = totals.intervals - totals.rows
    added = f" ({totals.rows:,} rows and {between:,} between them)" if between else ""
    yield "Intervals", f"{totals.intervals:,}{added}, over {totals.hours:,.2f} hours"
    yield "Demand", f"{totals.demand_mwh:,.3f} MWh"
    if totals.losses_mwh:
        yield "Losses", f"{totals.losses_mwh:,.3f} MWh"
    yield "Fuel cost", f"{totals.fuel_cost:,.2f}"
    if totals.objective != totals.fuel_cost and not fleet.storage_units:
        yield "Objective", f"{totals.objective:,.2f}"
    yield "Emission", f"{totals.emission_kg:,.2f} kg"
    short = f", in {totals.short_intervals:,} of the intervals" if totals.short_intervals else ""
    yield "Energy unserved", f"{totals.unserved_mwh:z,.3f} MWh{short}"
    if totals.surplus_mwh:
        yield "Surplus", f"{totals.surplus_mwh:,.3f} MWh"
    if fleet.reserve:
        yield "Reserve short", f"in {totals.reserve_short_intervals:,} of the intervals"
    yield "MW moved", f"{totals.moved_mw:,.1f}"
    yield "Worst gap", "not proven" if totals.worst_gap is None else f"{totals.worst_gap:.1e}"
