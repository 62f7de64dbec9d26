"""Reading and writing fleet files, and finding the bundled ones."""

import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from basepoint.formats.document import DocumentError, read_document
from basepoint.formats.text import PathLike, printable
from basepoint.model.checks import parse_fleet
from basepoint.model.errors import FleetError, InputError, suggestion
from basepoint.model.fleet import FORMAT, Fleet

_WIDTH = 100
_ONE_LINE_EACH = ("buses", "branches")


def bundled_fleets() -> dict[str, Path]:
    """The fleets that come with Basepoint: in the wheel, or under config/ in a checkout."""
    package = Path(__file__).resolve().parents[1]
    folders = (package / "fleets", package.parents[1] / "config" / "fleets")
    folder = next(filter(Path.is_dir, folders), folders[0])
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def fleet_path(source: PathLike) -> Path:
    """The file of that name if there is one, else the bundled fleet of that name."""
    path = Path(source)
    try:
        if path.exists() and not path.is_dir():
            return path
    except OSError:
        return path  # reading it will name the cause
    bundled = bundled_fleets()
    if str(source) in bundled:
        return bundled[str(source)]
    if path.is_dir():
        raise FleetError(f"{source}: this is a directory; give a fleet file")
    if len(path.parts) > 1:
        raise FleetError(f"{source}: no such file")
    raise FleetError(f"{source}: no such file or bundled fleet; {suggestion(path.stem, bundled)}")


def load_fleet(source: PathLike) -> Fleet:
    """Read a YAML or JSON fleet file, or the bundled fleet of that name. Raises `FleetError`."""
    path = fleet_path(source)
    try:
        data = read_document(path)
    except DocumentError as error:
        raise FleetError(*error.problems, *_problems_in(error.data, str(source))) from None
    except InputError as error:
        raise FleetError(str(error)) from None
    return parse_fleet(data, str(source))


def _problems_in(data: object, source: str) -> tuple[str, ...]:
    try:
        if data is not None:
            parse_fleet(data, source)
    except FleetError as error:
        return error.problems
    return ()


def dump_fleet(fleet: Fleet, comments: Iterable[str] = ()) -> str:
    """The fleet as YAML that reads back as an equal fleet, under a block of comments."""
    lines = [
        f"# {line}\n"
        for comment in comments
        for line in textwrap.wrap(printable(comment), _WIDTH - 2, subsequent_indent="  ")
    ]
    node = _node({"format": FORMAT} | fleet.to_dict())
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return "".join(lines) + str(
        yaml.serialize(node, Dumper=dumper, allow_unicode=True, width=_WIDTH)
    )


def _node(value: Any, depth: int = 0, key: str = "") -> yaml.Node:
    """A unit has a line for each key, and what has no parts, such as a tie, has one line."""
    if isinstance(value, dict):
        pairs = [(_node(name), _node(each, depth + 1, name)) for name, each in value.items()]
        is_block = depth == 0 or "id" in value or "fuels" in value or key in ("losses", "network")
        is_block &= key not in _ONE_LINE_EACH
        return yaml.MappingNode("tag:yaml.org,2002:map", pairs, flow_style=not is_block)
    if isinstance(value, list):
        items = [_node(each, depth + 1, key * (key in _ONE_LINE_EACH)) for each in value]
        is_block = key in ("units", "areas", "ties", "fuels", "quadratic", "constraints")
        is_block |= key in _ONE_LINE_EACH
        return yaml.SequenceNode("tag:yaml.org,2002:seq", items, flow_style=not is_block)
    if isinstance(value, str):
        return yaml.ScalarNode("tag:yaml.org,2002:str", value)
    if isinstance(value, bool):
        return yaml.ScalarNode("tag:yaml.org,2002:bool", str(value).lower())
    if value == int(value):
        return yaml.ScalarNode("tag:yaml.org,2002:int", str(int(value)))
    # Other YAML readers take an exponent for a number only after a point.
    digits = repr(value) if "." in repr(value) else repr(value).replace("e", ".0e")
    return yaml.ScalarNode("tag:yaml.org,2002:float", digits)
