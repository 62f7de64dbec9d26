"""`basepoint init`: a fleet file and settings to start from. It overwrites nothing."""

import argparse
import shlex
from pathlib import Path

from basepoint.formats.shipped import Kind, shipped
from basepoint.formats.terminal import note, printable
from basepoint.model.errors import InputError

_STARTER: dict[Kind, str] = {"starter": ""}
_EXAMPLES: dict[Kind, str] = {
    "examples": "examples",
    "fleets": "examples/fleets",
    "settings": "examples/settings",
}
_NEXT = (
    "basepoint check fleet.yaml",
    "basepoint solve fleet.yaml --demand 1.8",
    "basepoint run --config basepoint.yaml",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", default=Path(), type=Path, metavar="DIR", help="default: this one"
    )
    parser.add_argument(
        "--examples",
        action="store_true",
        help="also write examples/: tables to import, demand files, fleets and settings",
    )


def run(arguments: argparse.Namespace) -> int:
    for kind, place in (_STARTER | (_EXAMPLES if arguments.examples else {})).items():
        folder = arguments.folder / place
        written = [each.name for each in shipped(kind) if _copy(each, folder)]
        kept = [each.name for each in shipped(kind) if each.name not in written]
        if place and len(kept) > 1:
            note(f"{len(kept)} of the examples are in {folder} already, and are left as they are")
        else:
            for name in kept:
                note(f"{folder / name} is there already, and is left as it is")
        if written:
            what = f"{len(written)} of the examples" if place else " and ".join(written)
            print(f"Wrote {what} in {printable(str(folder.absolute()))}")
    move = [] if arguments.folder.samefile(".") else [f"cd {shlex.quote(str(arguments.folder))}"]
    print("Put your own units in fleet.yaml. Then:", *map(printable, (*move, *_NEXT)), sep="\n  ")
    return 0


def _copy(source: Path, folder: Path) -> bool:
    target, content = folder / source.name, source.read_bytes()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{folder}: cannot be made a folder: {cause}") from None
    is_ours = False
    try:
        with target.open("xb") as file:  # which follows no link
            is_ours = True
            file.write(content)
    except FileExistsError:
        return False
    except OSError as error:
        if is_ours:  # or else the next run would keep half a file
            target.unlink()
        raise InputError(f"{target}: cannot be written: {error.strerror}") from None
    return is_ours
