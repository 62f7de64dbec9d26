"""Replay the RTS-GMLC week beside the publisher's PLEXOS dispatch, and time a year.

python -m benchmarks.replay [--days 365]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from basepoint.solvers.api import warm_up
from tests.support import days, plexos


def against_plexos(folder):
    hours = plexos.compare(folder)
    shares = np.array([hour.cost / hour.plexos_cost - 1 for hour in hours])
    print(f"RTS-GMLC, {len(hours)} hours: thermal cost over that of the PLEXOS dispatch")
    week = sum(hour.cost for hour in hours) / sum(hour.plexos_cost for hour in hours) - 1
    print(f"  the week {week:+.4%}; hours from {shares.min():+.4%} to {shares.max():+.1e}")
    for hour, share in zip(hours, shares, strict=True):
        if abs(share) > 1e-3:
            print(
                f"  {hour.time} {share:+.3%}, on {hour.thermal_mw:.1f} MW of thermal output "
                f"against {hour.plexos_thermal_mw:.1f}"
            )


def write_demand(path, day_count):
    """A daily and a yearly swing, with noise, across most of sinha40's range."""
    day = np.arange(288 * day_count) / 288
    noise_mw = np.random.default_rng(0).normal(0, 15, len(day))
    mw = 9200 - 1700 * np.cos(2 * np.pi * day) + 600 * np.cos(2 * np.pi * day / 365) + noise_mw
    times = np.datetime64("2025-01-01T00:00") + np.arange(len(day)) * np.timedelta64(5, "m")
    rows = (f"{moment}Z,{value:.2f}\n" for moment, value in zip(times, mw, strict=True))
    path.write_text("time,demand_mw\n" + "".join(rows))


def long_replay(folder, day_count):
    fleet, demand, output = (folder / name for name in ("slow.json", "demand.csv", "out.jsonl"))
    fleet.write_text(json.dumps(days.slow_sinha40().to_dict()))
    write_demand(demand, day_count)
    warm_up()
    command = [sys.executable, "-m", "basepoint", "replay", fleet, demand, "--output", output]
    start, megabytes = time.perf_counter(), []
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            if output.exists() and output.stat().st_size:
                megabytes.append(process.memory_info().rss / 1e6)
            cpu_s = sum(process.cpu_times()[:2])
            time.sleep(0.1)
    seconds = time.perf_counter() - start
    with output.open("rb") as lines:
        count = sum(1 for _ in lines)
    assert count == 288 * day_count, f"the replay stopped after {count} schedules"
    early, late = (megabytes[int(share * len(megabytes))] for share in (0.1, 0.9))
    print(f"{day_count} days on 40 ramp-limited units, {count:,} schedules written as JSON lines")
    print(f"  {seconds:.1f} s ({cpu_s:.1f} s of CPU), {output.stat().st_size / 1e6:.0f} MB written")
    print(f"  memory {early:.0f} MB a tenth of the way through, {late:.0f} MB at nine tenths")


def main(argv=()):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--days", type=int, default=365)
    day_count = parser.parse_args(argv).days
    with tempfile.TemporaryDirectory() as folder:
        if days.RTS_GMLC.is_dir():
            against_plexos(Path(folder))
        else:
            print("RTS-GMLC is left out: ../shared is absent.")
        long_replay(Path(folder), day_count)


if __name__ == "__main__":
    main(None)
