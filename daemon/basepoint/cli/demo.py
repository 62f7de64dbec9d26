"""`basepoint demo`: the real daemon, a broker and a simulated plant, in fast time."""

import argparse

from basepoint.cli.demand_flags import positive
from basepoint.demo.runner import SITES, DemoOptions, run_demo
from basepoint.demo.screen import DemoScreen
from basepoint.formats.fleet_file import load_fleet


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--duration",
        type=positive,
        metavar="SECONDS",
        help="stop after dispatching for this long, in real time (default: at Ctrl-C)",
    )
    parser.add_argument(
        "--speed",
        type=positive,
        metavar="X",
        help="how many times as fast as real time (default: 300, or what suits --fleet)",
    )
    plant = parser.add_mutually_exclusive_group()
    plant.add_argument(
        "--fleet", default="demo", help="a fleet file, or a bundled fleet's name (default: demo)"
    )
    plant.add_argument(
        "--site",
        choices=SITES,
        help="island: gensets that start and stop, sun, wind and a battery; grid: a line trips",
    )
    parser.add_argument(
        "--http",
        metavar="HOST:PORT",
        help="where the console is served (default: 127.0.0.1:8080, or any port if that is taken)",
    )


def run(arguments: argparse.Namespace) -> int:
    fleet = load_fleet(SITES.get(arguments.site, arguments.fleet))
    options = DemoOptions(fleet, arguments.speed, arguments.duration, arguments.http)
    with DemoScreen() as screen:
        observer = run_demo(options, screen)
    if observer.schedules:
        print(
            f"\n{observer.schedules:,} schedules, {observer.optimal:,} proven optimal; "
            f"the slowest solve took {observer.slowest_ms:.1f} ms."
        )
    return 0
