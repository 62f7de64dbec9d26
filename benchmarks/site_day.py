"""A fast day of the island through Mosquitto, with a trip, a failed start, dearer fuel and kill -9.

python -m benchmarks.site_day [--speed X]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections import Counter
from itertools import groupby

from basepoint.demo.day import DAY_S, HOUR_S, START_S
from tests.support.island import island
from tests.support.ramp_rule import assert_ramp_rule

KILLS_S = (6.75 * HOUR_S, 19 * HOUR_S)  # in the midst of the start that fails, and at the peak


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--speed", type=float, default=300)
    speed = parser.parse_args().speed
    with tempfile.TemporaryDirectory() as folder:
        with island(folder, speed) as (daemon, client, simulation):

            def wait_until(clock_s):
                time.sleep(max(clock_s - simulation.clock_s(time.time()), 0) / speed)

            for clock_s in KILLS_S:
                wait_until(clock_s)
                daemon.kill()
                daemon.start()
            wait_until(START_S + DAY_S)
            daemon.stop()
        schedules, fleet = client.on("schedule"), simulation.fleet
        assert_ramp_rule(fleet, schedules)
        print("schedules:", dict(Counter(each["status"] for each in schedules)))
        print("alarms:", *sorted({each["kind"] for now in client.on("alarms") for each in now}))
        print("diesel:", *(price for price, _ in groupby(s["prices"]["diesel"] for s in schedules)))
        for name in (fleet.unit_ids[index] for index in fleet.starting_units):
            states = groupby(each["units"][name]["state"] for each in schedules)
            print(f"{name}:", *(state for state, _ in states))
        charges = [status["soc_percent"] for status in client.on("units/BESS/status")]
        print(f"the plant's battery: {min(charges):.1f}% to {max(charges):.1f}%", flush=True)
        audit = [sys.executable, "-m", "basepoint", "audit", "--state-dir", daemon.state_dir]
        return subprocess.run(audit, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
