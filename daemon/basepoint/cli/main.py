"""Find the command, run it, and turn errors into messages and exit statuses.

A command is a module here with `add_arguments(parser)` and `run(arguments) -> int`. Only the one
that is asked for gets imported.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from basepoint import __version__
from basepoint.model.errors import BasepointError, InputError
from basepoint.service.runtime import signals

COMMANDS = {
    "demo": "run the daemon against a simulated plant, with nothing to set up",
    "plant": "simulate a fleet and its demand against any broker",
    "init": "write a fleet file and settings to start from",
    "run": "run the dispatch daemon",
    "solve": "find the cheapest schedule for one demand",
    "check": "check a fleet file and describe the fleet; with --broker, try a broker too",
    "discover": "list the topics and Sparkplug metrics on a broker, with a mapping to paste",
    "import": "make a fleet file from a table, a MATPOWER case, pglib-uc or RTS-GMLC",
    "replay": "dispatch a demand file offline, in the file's own time",
    "feed": "publish a demand file to a broker",
    "compare": "run the published methods beside the proven optimum",
    "evaluate": "cost and check a given dispatch",
    "tradeoff": "trace the frontier between cost and emission",
    "status": "show the state of a running daemon",
    "override": "pin a unit's output, or release it",
    "history": "list or export the schedules in a journal",
    "audit": "re-check the ramps, limits and costs in a journal",
}
_MODULES = {"import": "import_"}


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # JSON, CSV and YAML are UTF-8 in any locale
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    words = list(sys.argv[1:] if argv is None else argv)
    if is_daemon := words[:1] == ["run"]:
        signals.hold()
    parser = argparse.ArgumentParser(
        prog="basepoint", description="Economic dispatch with a proof of optimality."
    )
    parser.add_argument("--version", action="version", version=f"basepoint {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    try:
        for name, summary in COMMANDS.items():
            command = commands.add_parser(name, help=summary, description=summary)
            if words[:1] == [name]:
                module = import_module(f"basepoint.cli.{_MODULES.get(name, name)}")
                module.add_arguments(command)
        arguments = parser.parse_args(words)
        status: int = module.run(arguments)
        sys.stdout.flush()
    except BasepointError as error:
        print(f"basepoint: {error}".replace("\n", "\nbasepoint: "), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:  # the reader, such as `head`, has what it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
    finally:
        if is_daemon:  # it did not start, and a caller and its children would stay deaf
            signals.release()
    return status
