"""Reading and writing fleet files, and finding the bundled ones."""

import os
import textwrap
from collections.abc import Iterable, Mapping, Set
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel

from basepoint.formats.document import DocumentError, read_document
from basepoint.formats.shipped import shipped
from basepoint.formats.text import PathLike, printable
from basepoint.model.checks import parse_fleet
from basepoint.model.errors import FleetError, InputError, suggestion
from basepoint.model.fleet import FORMAT, Fleet

_WIDTH = 100
_DEEPEST = 20
_TO_IMPORT = (".csv", ".tsv", ".xlsx", ".xls", ".m")
_ONE_LINE_EACH = ("buses", "branches")


def bundled_fleets() -> dict[str, Path]:
    return {path.stem: path for path in shipped("fleets") if path.suffix == ".yaml"}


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


def load_fleet(source: PathLike | Mapping[str, Any] | Fleet) -> Fleet:
    """From a YAML or JSON file, a bundled fleet's name, or a mapping with a file's keys.

    Raises `FleetError`.
    """
    if isinstance(source, Fleet):
        return source
    if not isinstance(source, str | os.PathLike):
        return parse_fleet(_plain(source))
    path = fleet_path(source)
    try:
        data = read_document(path)
    except InputError as error:
        _refuse_what_needs_importing(path)
        if isinstance(error, DocumentError):
            raise FleetError(*error.problems, *_problems_in(error.data, str(source))) from None
        raise FleetError(str(error)) from None
    if not isinstance(data, Mapping):
        _refuse_what_needs_importing(path)
    return parse_fleet(data, str(source))


def _refuse_what_needs_importing(path: Path) -> None:
    if path.suffix.lower() in _TO_IMPORT:
        raise FleetError(
            f"{path}: a fleet file is YAML or JSON; `basepoint import` makes one from a table of "
            "units or a MATPOWER case"
        ) from None


def _plain(value: Any, depth: int = 0) -> Any:
    """As a file would give it. A program's data may hold arrays, frames, or another's units."""
    if value is None or type(value) in (str, float, int, bool):
        return value
    if depth > _DEEPEST:
        raise FleetError("fleet: it is nested too deeply, or contains itself")
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    if isinstance(value, Mapping):
        return {key: _plain(each, depth + 1) for key, each in value.items()}
    if hasattr(value, "tolist"):
        return _plain(value.tolist(), depth + 1)
    if hasattr(value, "columns"):
        raise FleetError('fleet: found a DataFrame; give its rows, as frame.to_dict("records")')
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Set):
        return [_plain(each, depth + 1) for each in value]
    return value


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
