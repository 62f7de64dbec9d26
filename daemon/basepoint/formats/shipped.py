"""The files that come with Basepoint: in the wheel, or beside the source in a checkout."""

from pathlib import Path
from typing import Literal

Kind = Literal["examples", "fleets", "settings", "starter"]


def shipped(kind: Kind) -> list[Path]:
    return sorted(filter(Path.is_file, _find(kind, "config").glob("[!.]*")))


def runbook_path() -> Path:
    return _find("runbook.md", "docs")


def _find(name: str, folder_in_a_checkout: str) -> Path:
    package = Path(__file__).resolve().parents[1]
    places = (package / name, package.parents[1] / folder_in_a_checkout / name)
    return next(filter(Path.exists, places), places[0])
