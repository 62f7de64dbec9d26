"""`basepoint feed`: publish a demand file to a broker, in real or faster time."""

import argparse
import asyncio

from basepoint.cli.demand_flags import add_demand_arguments, positive, read_demand_file
from basepoint.formats.fleet_file import load_fleet
from basepoint.formats.series.timeline import duration
from basepoint.formats.table import counted
from basepoint.formats.terminal import note, progress
from basepoint.service.clients.feed import Feed, FeedSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("demand_file", metavar="DEMAND_FILE", help="a table of times and demand")
    parser.add_argument(
        "--speed",
        type=positive,
        default=1.0,
        metavar="X",
        help="seconds of the file in each real second; 300 is a five-minute row a second "
        "(default: 1)",
    )
    FeedSettings.add_flags(parser)
    add_demand_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    settings = FeedSettings.load(arguments)
    fleet = load_fleet(settings.fleet)
    series = read_demand_file(arguments, fleet)
    feed = Feed(series, arguments.speed, fleet, settings)
    note(
        f"publishing to {', '.join(feed.topics)} at {settings.address}, which takes "
        f"{duration(feed.duration_s)} at --speed {arguments.speed:g}"
    )
    with progress("feeding", len(series.times_s)) as advance:
        asyncio.run(feed.play(advance, note))
    missed = f"; {feed.rows_missed:,} passed while the broker was away" * bool(feed.rows_missed)
    print(f"published {counted(feed.rows_sent, 'row')}{missed}")
    return 0
