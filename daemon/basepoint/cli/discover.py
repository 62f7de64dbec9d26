"""`basepoint discover`: what is on a broker, and a mapping to start from."""

import argparse
import asyncio
import json

from pydantic import ValidationError

from basepoint.cli.arguments import add_json
from basepoint.cli.demand_flags import positive
from basepoint.formats.terminal import note, print_json, print_table
from basepoint.service.clients.discover import Find, survey
from basepoint.service.mqtt.topics import a_filter
from basepoint.service.settings.commands import BrokerSettings
from basepoint.service.settings.mapping import MappedInput

_NO_ANSWER = "check its name, the ACL, and whether it waits for a primary host"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    BrokerSettings.add_flags(parser)
    parser.add_argument(
        "--duration", type=positive, default=10.0, metavar="SECONDS", help="to listen (default: 10)"
    )
    parser.add_argument(
        "--topic",
        type=_filter,
        action="append",
        metavar="FILTER",
        help="where to listen; may be repeated (default: #)",
    )
    parser.add_argument(
        "--request-births",
        type=_node,
        nargs="*",
        metavar="GROUP/NODE",
        help="ask these Sparkplug nodes, and any that are heard, to publish all their metrics",
    )
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    settings, filters = BrokerSettings.load(arguments), arguments.topic or ["#"]
    note(f"listening to {settings.address} for {arguments.duration:g} s")
    found = asyncio.run(survey(settings, filters, arguments.duration, arguments.request_births))
    finds = [found.finds[key] for key in sorted(found.finds)]
    for text in sorted(found.notes):
        note(text)
    for group, node in sorted(found.unborn):
        cure = "see --request-births" if arguments.request_births is None else _NO_ANSWER
        note(f"{group}/{node} sent no birth, so metrics may be missing; {cure}")
    if arguments.json:
        print_json([each.entry | {"type": each.kind, "sample": each.sample} for each in finds])
    elif finds:
        _print(finds)
    else:
        note("nothing was heard; a Sparkplug node is silent until a value changes, unless asked")
    return 0


def _print(finds: list[Find]) -> None:
    metrics = [each for each in finds if "metric" in each.entry]
    topics = [each for each in finds if "topic" in each.entry]
    if metrics:
        rows = ((each.entry["metric"], each.kind, _sample(each)) for each in metrics)
        print_table(("Sparkplug metric", "type", "sample"), rows)
        print()
    if topics:
        rows = (
            (each.entry["topic"], each.entry.get("value", ""), _sample(each)) for each in topics
        )
        print_table(("topic", "value", "sample"), rows)
        print()
    print("# For the settings file. Take the # off the lines that you need, and fill in `to`:")
    print("# demand, or units/ID/ and online, mw or max_mw. Add scale: 0.001 for kW.")
    if metrics:
        print("sparkplug:\n  host_id: basepoint")
    print("inputs:")
    for each in (*metrics, *topics):
        keys = ", ".join(f"{key}: {_quoted(text)}" for key, text in each.entry.items())
        to = "units/ID/online" if isinstance(each.sample, bool | str) else "demand"
        if _can_be_mapped(each):
            print(f"# - {{to: {to}, {keys}}}")
        else:
            note(f"no setting can name {keys}; rename it at its source")


def _can_be_mapped(find: Find) -> bool:
    try:
        mapped = MappedInput.model_validate({"to": "demand"} | find.entry)
    except ValidationError:
        return False
    return mapped.source in find.entry.values()


def _sample(find: Find) -> str:
    return json.dumps(find.sample, ensure_ascii=False)[:60]


def _quoted(text: str) -> str:
    """JSON's quoting is YAML's too, but YAML has no surrogate pairs."""
    quoted = json.dumps(text, ensure_ascii=False)
    return "".join(x if x.isprintable() else f"\\U{ord(x):08x}" for x in quoted)


def _filter(text: str) -> str:
    try:
        return a_filter(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _node(text: str) -> tuple[str, str]:
    group, _, node = text.partition("/")
    if not (group and node) or set(group + node) & set("/+#"):
        raise argparse.ArgumentTypeError(f"found {text!r}; it must be GROUP/NODE")
    return group, node
