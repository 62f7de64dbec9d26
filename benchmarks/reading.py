"""How long the readers take on large files, beside a bare parser in the same run.

python -m benchmarks.reading
"""

import csv
import math
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import yaml

import basepoint
from basepoint.formats.fleet_file import dump_fleet
from basepoint.formats.series.demand import read_demand
from basepoint.formats.series.sheet import Reading
from basepoint.model.checks import changed

ROWS = 365 * 288
UNITS = 10_000
ZONE = "Europe/Zurich"


def cpu_s(work):
    """The best of three."""
    times_s = []
    for _ in range(3):
        start = time.process_time()
        work()
        times_s.append(time.process_time() - start)
    return min(times_s)


def write_year(path):
    """Local times through both clock changes, with semicolons and decimal commas."""
    start = datetime(2025, 1, 1, tzinfo=UTC)
    with path.open("w", encoding="utf-8") as file:
        print("Time;Load (MW);Price", file=file)
        for row in range(ROWS):
            moment = (start + timedelta(minutes=5 * row)).astimezone(ZoneInfo(ZONE))
            mw = f"{8000 + 2000 * math.sin(row / 45.8):.2f}".replace(".", ",")
            print(f"{moment:%d.%m.%Y %H:%M};{mw};{row % 90}", file=file)


def read_plainly(path):
    """What someone who knew the layout would write."""
    with path.open(encoding="utf-8") as file:
        rows = list(csv.reader(file, delimiter=";"))[1:]
    return [
        (datetime.strptime(at, "%d.%m.%Y %H:%M"), float(mw.replace(",", "."))) for at, mw, _ in rows
    ]


def write_fleet(path):
    fleet = basepoint.load_fleet("korea140")
    units = fleet.to_dict()["units"]
    many = [units[k % len(units)] | {"id": f"G{k}"} for k in range(UNITS)]
    path.write_text(dump_fleet(changed(fleet, units=many)), encoding="utf-8")


def main():
    with tempfile.TemporaryDirectory() as folder:
        year, fleet = Path(folder, "year.csv"), Path(folder, "fleet.yaml")
        write_year(year)
        write_fleet(fleet)
        cases = {
            f"a year of five-minute demand, {ROWS:,} rows; csv and strptime": (
                lambda: read_demand(year, reading=Reading(timezone=ZONE)),
                lambda: read_plainly(year),
            ),
            f"a fleet of {UNITS:,} units, checked; PyYAML's C loader, unchecked": (
                lambda: basepoint.load_fleet(fleet),
                lambda: yaml.load(fleet.read_bytes(), yaml.CSafeLoader),
            ),
        }
        for name, works in cases.items():
            own_s, peer_s = map(cpu_s, works)
            print(f"{name}: {own_s:.2f} s against {peer_s:.2f} s, a ratio of {own_s / peer_s:.2f}")


if __name__ == "__main__":
    main()
