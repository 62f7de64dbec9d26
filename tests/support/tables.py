"""Small tables for the tests of readers, and the real files where they are at hand."""

from datetime import UTC, datetime
from pathlib import Path

import pytest

from basepoint.formats.series.demand import Choice, read_demand
from basepoint.formats.series.sheet import Reading

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "config" / "examples"


def real_file(name):
    path = ROOT.parent / "shared" / "data" / name
    return path if path.exists() else pytest.skip(f"{name} is not beside the checkout")


def write_table(folder, text, name="table.csv", encoding="utf-8"):
    """` / ` in the text starts a new line."""
    path = folder / name
    path.write_text(text.replace(" / ", "\n") + "\n", encoding=encoding)
    return path


def demand_in(folder, text, fleet_areas=(), **flags):
    """Read a table with the fields of `Choice` and `Reading` as flags."""
    choice = Choice(**{key: flags.pop(key) for key in Choice.__dataclass_fields__ & flags.keys()})
    return read_demand(write_table(folder, text), fleet_areas, choice, Reading(**flags))


def utc(series):
    return [f"{datetime.fromtimestamp(each, UTC):%Y-%m-%d %H:%M}" for each in series.times_s]


def total_mw(series):
    return series.mw.sum(axis=1).tolist()
