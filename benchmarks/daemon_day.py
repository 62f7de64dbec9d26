"""A real day: `basepoint feed` through Mosquitto into the daemon, seen by other people's programs.

mosquitto_sub records the setpoints, and Prometheus scrapes the metrics. The demo's fleet runs in
fast time, so that each five-minute row has five minutes of ramp.

python -m benchmarks.daemon_day DEMAND_FILE --column NAME [--speed X]
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from basepoint import load_fleet
from basepoint.demo.day import in_fast_time
from tests.support.daemon import Daemon
from tests.support.ramp_rule import assert_ramp_rule
from tests.support.servers import HOST, Mosquitto, Process, Prometheus, need_program, wait_for

ROOT = "basepoint/demo"
QUERIES = {
    "scrapes": "count_over_time(up[1h])",
    "peak demand, MW": "max_over_time(basepoint_demand_megawatts[1h])",
    "demands accepted": 'basepoint_messages_total{input="demand", result="accepted"}',
    "messages refused": 'sum(basepoint_messages_total{result!="accepted"})',
    "schedules": "sum(basepoint_schedules_total)",
    "mean solve, ms": "1e3 * basepoint_solve_duration_seconds_sum"
    " / basepoint_solve_duration_seconds_count",
    "mean input to publish, ms": "1e3 * basepoint_input_to_publish_seconds_sum"
    " / basepoint_input_to_publish_seconds_count",
}


def play(folder, fleet, feed_words):
    """Returns mosquitto_sub's lines, Prometheus's answers and the audit's."""
    basepoint = [sys.executable, "-m", "basepoint"]
    with Mosquitto(folder / "broker") as broker:
        watch = [need_program("mosquitto_sub"), "-h", HOST, "-p", broker.port, "-q", "1", "-v"]
        with (
            Process([*watch, "-t", f"{ROOT}/#"], folder / "heard") as subscriber,
            Daemon(folder, fleet, broker.url) as daemon,
            Prometheus(folder / "prometheus", [daemon.address]) as prometheus,
        ):
            daemon.await_online()
            wait_for(lambda: prometheus.query("up == 1"), "the first scrape", every_s=0.2)
            where = ["--fleet", daemon.fleet_path, "--broker", broker.url]
            subprocess.run([*basepoint, "feed", *feed_words, *where], check=True)
            wait_for(lambda: prometheus.query("basepoint_ready == 0"), "stale demand", every_s=0.2)
            scraped = {name: prometheus.query(q)[0]["value"][1] for name, q in QUERIES.items()}
            daemon.stop()
            subscriber.wait_until(lambda: '"stopped"' in subscriber.log, "the last message")
    audit = [*basepoint, "audit", "--state-dir", daemon.state_dir]
    audited = subprocess.run(audit, check=True, capture_output=True, text=True).stdout
    return subscriber.log.splitlines(), scraped, audited.strip()


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("demand_file")
    parser.add_argument("--peak-mw", default="11500")
    parser.add_argument("--speed", type=float, default=1200)
    arguments, others = parser.parse_known_args(argv)
    fleet = in_fast_time(load_fleet("demo"), arguments.speed).to_dict()
    words = [arguments.demand_file, "--peak-mw", arguments.peak_mw, "--speed", str(arguments.speed)]
    with tempfile.TemporaryDirectory() as folder:
        lines, scraped, audited = play(Path(folder), fleet, [*words, *others])
    heard = [line.partition(" ")[::2] for line in lines]
    schedules = [json.loads(payload) for topic, payload in heard if topic == f"{ROOT}/schedule"]
    assert_ramp_rule(fleet, schedules)
    setpoints = sum(topic.endswith("/setpoint") for topic, _ in heard)
    print(f"mosquitto_sub: {len(schedules):,} schedules and {setpoints:,} setpoints, within ramps")
    print(f"  {dict(Counter(schedule['status'] for schedule in schedules))}")
    print(f"  worst gap {max(schedule['gap'] or 0 for schedule in schedules):.2e}")
    print("Prometheus:")
    for name, value in scraped.items():
        print(f"  {name:26} {float(value):,.6g}")
    print(f"audit: {audited}")


if __name__ == "__main__":
    main()
