"""Telling what kind of file this is, importing it, and writing the fleet."""

import json
import re
from pathlib import Path
from typing import NamedTuple

from basepoint.formats.document import parse_document
from basepoint.formats.fleet_file import dump_fleet
from basepoint.formats.importers.draft import Draft, ImportOptions
from basepoint.formats.importers.matpower import import_matpower
from basepoint.formats.importers.pglib_uc import import_pglib_uc
from basepoint.formats.importers.pypsa import import_pypsa
from basepoint.formats.importers.rts_gmlc import import_rts_gmlc, is_rts_gmlc
from basepoint.formats.importers.spreadsheet.unit_table import KIND, import_unit_table
from basepoint.formats.table import MAX_BYTES, parse_table
from basepoint.formats.text import PathLike, decode, printable, read_bytes, write_text
from basepoint.formats.workbook import is_workbook
from basepoint.model.checks import parse_fleet
from basepoint.model.errors import InputError
from basepoint.model.fields import MAX_NAME_LENGTH
from basepoint.model.fleet import FORMAT, Fleet

__all__ = ["ImportOptions", "Imported", "import_fleet", "save"]

_DAY_S = 86_400


class Imported(NamedTuple):
    fleet: Fleet
    notes: list[str]  # what was left out or assumed


def import_fleet(path: PathLike, options: ImportOptions | None = None) -> Imported:
    options = options or ImportOptions()
    _check_options(options)
    if options.network and Path(path).name == "generators.csv" and Path(path).is_file():
        path = Path(path).parent
    if Path(path).is_dir():
        draft, path = import_pypsa(Path(path), options), Path(path).resolve()
    else:
        draft = _draft(read_bytes(path, MAX_BYTES), str(path), options)
    _check_use(draft, options)
    if options.network and draft.network is None:
        raise InputError(
            f"{path}: a {draft.kind} has no network; MATPOWER, RTS-GMLC and PyPSA have one"
        )
    if options.pglib_dc and not draft.kind.startswith("MATPOWER"):
        raise InputError(f"{path}: --dc-model is for a MATPOWER case, and this is a {draft.kind}")
    flags = [flag for flag in ("starts", "storage", "variable") if getattr(options, flag)]
    for flag in flags:
        if all(unit.get(flag) is None for unit in draft.units):
            raise InputError(f"{path}: --{flag} finds nothing to read in this {draft.kind}")
    if not draft.units:
        raise InputError(f"{path}: this {draft.kind} has no unit that is in service")
    _leave_out(draft, options)
    data: dict[str, object] = {
        "name": _name(Path(path), draft) if options.name is None else options.name,
        "description": f"From the {draft.kind} {printable(Path(path).name)}",
        "prices": draft.prices or None,
        "units": draft.units,
        "ties": draft.ties,
        "network": draft.network,
        "constraints": draft.constraints,
    }
    if any(unit.get("starts") is not None or unit.get("storage") for unit in draft.units):
        data["look_ahead_s"] = _DAY_S
        draft.notes.append(f"assumed: look_ahead_s is {_DAY_S}, as starts and storage need a plan")
    interval = {"interval_s": draft.interval_s} if draft.interval_s else {}
    return Imported(parse_fleet(data | interval, str(path)), draft.all_notes())


def _check_options(options: ImportOptions) -> None:
    flags = {"--n-1": options.n_1, "--losses": options.power_flow, "--dc-model": options.pglib_dc}
    for flag, is_given in flags.items():
        if is_given and not options.network:
            raise InputError(f"{flag} needs --network")
    if options.pglib_dc and options.power_flow:
        raise InputError("--dc-model pglib changes the reactances, which a power flow needs")


def _check_use(draft: Draft, options: ImportOptions) -> None:
    flags = {
        "--map": options.columns,
        "--unit": options.units,
        "--ignore": options.ignore,
        "--fuel-price": options.fuel_prices,
        "--bands": options.bands,
    }
    if draft.kind != KIND and (given := [flag for flag, value in flags.items() if value]):
        cause = f"{' and '.join(given)} changed nothing, as this is a {draft.kind}"
        draft.notes.append(f"warning: {cause}")


def save(imported: Imported, path: PathLike, source: PathLike, overwrite: bool = False) -> None:
    """As JSON if the name ends in .json, and otherwise as YAML with the notes at its top."""
    if Path(path).resolve() == Path(source).resolve():
        raise InputError(f"{path}: this is the file being imported; give another --output")
    if Path(path).suffix.lower() == ".json":
        data = {"format": FORMAT} | imported.fleet.to_dict()
        indent = None if imported.fleet.network else 2  # a line for each value would be millions
        content = json.dumps(data, indent=indent, ensure_ascii=False) + "\n"
    else:
        content = dump_fleet(imported.fleet, imported.notes)
    write_text(path, content, overwrite)


def _draft(data: bytes, source: str, options: ImportOptions) -> Draft:
    if not is_workbook(data):
        is_matlab = source.lower().endswith(".m")
        # All that is read of a case is ASCII, whatever its comments are in.
        plain = is_matlab and b"\0" not in data and not data.startswith(b"\xef\xbb\xbf")
        text = decode(data, source, options.encoding or ("latin-1" if plain else None)).content
        if is_matlab or re.search(r"^\s*(function\b.*=|mpc\.\w+\s*=)", text[:100_000], re.M):
            return import_matpower(text, source, options)
        if text.lstrip().startswith("{") or source.lower().endswith(".json"):
            return import_pglib_uc(parse_document(text, source), source, options)
    table = parse_table(data, source, options.encoding, options.sheet)
    if not is_rts_gmlc(table):
        return import_unit_table(table, options)
    draft = import_rts_gmlc(table, options)
    draft.notes += table.notes
    return draft


def _leave_out(draft: Draft, options: ImportOptions) -> None:
    for key, is_unwanted in {"area": options.one_area, "ramp": options.no_ramps}.items():
        if is_unwanted:
            draft.units = [unit | {key: None} for unit in draft.units]
            draft.notes.append(f"left out, as asked: {key}s")


def _name(path: Path, draft: Draft) -> str:
    """The file's name, as a topic level that every broker takes. RTS-GMLC's says nothing."""
    if draft.kind.startswith("RTS-GMLC") and path.stem.lower() == "gen":
        return "rts-gmlc"
    return re.sub(r"[^\w-]+", "-", path.stem).strip("-")[:MAX_NAME_LENGTH] or "fleet"
