"""Reading fleet files, and finding the bundled ones."""

import os
from pathlib import Path

import yaml

from basepoint.model.checks import parse_fleet
from basepoint.model.errors import FleetError, suggestion
from basepoint.model.fleet import Fleet


def bundled_fleets() -> dict[str, Path]:
    """The fleets that come with Basepoint: in the wheel, or under config/ in a checkout."""
    package = Path(__file__).resolve().parents[1]
    folders = (package / "fleets", package.parents[1] / "config" / "fleets")
    folder = next(filter(Path.is_dir, folders), folders[0])
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def load_fleet(source: str | os.PathLike[str]) -> Fleet:
    """Read a YAML or JSON fleet file, or the bundled fleet of that name. Raises `FleetError`."""
    path = Path(source)
    if not path.is_file():
        bundled = bundled_fleets()
        if str(source) not in bundled:
            hint = suggestion(str(source), bundled)
            raise FleetError(f"{source}: no such file or bundled fleet; {hint}")
        path = bundled[str(source)]
    return parse_fleet(yaml.load(path.read_bytes(), yaml.CBaseLoader), str(source))
