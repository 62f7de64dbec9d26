"""`basepoint replay`: dispatch a demand file offline, in the file's own time."""

import argparse
import sys
from contextlib import ExitStack
from pathlib import Path

from basepoint.cli import arguments as shared
from basepoint.cli import demand_flags
from basepoint.cli.plotting import check_plot
from basepoint.cli.site_totals import print_site_totals
from basepoint.cli.stack_plot import StackPlot
from basepoint.control.replay import Scenario, replay
from basepoint.formats.fleet_file import fleet_path, load_fleet
from basepoint.formats.replays.scenario import KINDS, read_scenario
from basepoint.formats.replays.totals import Tally
from basepoint.formats.schedule_file import JsonLinesWriter, ScheduleWriter, schedule_file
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
    steps, tally = sum(scenario.steps_per_row), Tally(fleet)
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
            tally.add(step)
            for writer in writers if step.is_row or arguments.every_interval else ():
                writer.write(step.decision.document)
            if plot:
                plot.add(step)
            if advance:
                advance()
    _print_totals(tally, to_stderr=arguments.json)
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
    files = {kind: getattr(arguments, kind) for kind in KINDS}
    reading = demand_flags.reading(arguments)
    return read_scenario(fleet, demand, files, arguments.foresight, note, reading)


def _print_totals(tally: Tally, to_stderr: bool) -> None:
    if to_stderr:
        demand_flags.print_notes(f"{label}: {value}" for label, value in tally.facts())
    else:
        print_facts(tally.facts())
    if tally.site:
        print_site_totals(tally.site, tally.fleet, to_stderr)
