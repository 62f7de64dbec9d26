"""The files that come with Basepoint: in the wheel, or under config/ in a checkout."""

from pathlib import Path
from typing import Literal

Kind = Literal["examples", "fleets", "settings", "starter"]


def shipped(kind: Kind) -> list[Path]:
    package = Path(__file__).resolve().parents[1]
    folders = (package / kind, package.parents[1] / "config" / kind)
    folder = next(filter(Path.is_dir, folders), folders[0])
    return sorted(filter(Path.is_file, folder.glob("[!.]*")))
