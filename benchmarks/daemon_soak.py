"""2,000 messages a second, a tenth of them bad: memory must stay flat, and the last demand count.

python -m benchmarks.daemon_soak --minutes 10
"""

import argparse
import json
import random
import tempfile
import time
from pathlib import Path

import psutil

from basepoint import load_fleet
from tests.support.daemon import Daemon, Recorder
from tests.support.servers import Mosquitto

RATE_PER_S = 2000
LIMIT_MB = 350
FLAT_MB = 5
BAD = (b"NaN", b"unavailable", b"\xff\xfe", b'{"mw": "many"}', b"[" * 2000, b'{"mw": 1e999}')


def message(rng, unit_ids, outputs_mw):
    """A topic and a payload. Half of the bad ones are for a unit that was never named before."""
    unit_id, draw = rng.choice(unit_ids), rng.random()
    if draw < 0.05:
        return f"units/{rng.getrandbits(64):x}/status", b'{"online": false}'
    if draw < 0.1:
        return rng.choice(["demand", f"units/{unit_id}/status", "forecast"]), rng.choice(BAD)
    if draw < 0.4:
        return "demand", f"{9000 + rng.uniform(-200, 200):.3f}"
    status = {"online": True, "mw": outputs_mw.get(unit_id, 100.0), "timestamp": time.time()}
    return f"units/{unit_id}/status", json.dumps(status)


def flood(recorder, daemon, seconds):
    """Publish for that long. Returns the count, and the daemon's memory every five seconds."""
    rng, unit_ids = random.Random(0), load_fleet("demo").unit_ids
    process, began_s = psutil.Process(daemon.process.pid), time.monotonic()
    sent, memory_mb, outputs_mw = 0, {}, {}
    while (elapsed_s := time.monotonic() - began_s) < seconds:
        while sent < RATE_PER_S * elapsed_s:
            recorder.publish(*message(rng, unit_ids, outputs_mw), wait=False)
            sent += 1
        if (mark_s := 5 * int(elapsed_s / 5)) not in memory_mb:
            memory_mb[mark_s] = process.memory_info().rss / 1e6
            daemon.get("/metrics")
            outputs_mw = {n: u["from_mw"] for n, u in recorder.heard[-1].data["units"].items()}
            del recorder.heard[:-1]
        time.sleep(0.005)
    return sent, memory_mb


def main(argv=()):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=1.5)
    seconds = 60 * parser.parse_args(argv).minutes
    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(Path(folder) / "broker", "max_queued_messages 100000") as broker,
        Daemon(folder, "demo", broker.url, "--journal-max-mb", "20") as daemon,
        Recorder(broker.port, "basepoint/demo", ["basepoint/demo/schedule"]) as recorder,
    ):
        daemon.await_online()
        recorder.dispatch(9000)
        sent, memory_mb = flood(recorder, daemon, seconds)
        ended_s = time.monotonic()
        last = recorder.dispatch(9123.456)
        lag_s = time.monotonic() - ended_s
        counted = daemon.metric("basepoint_messages_total")
        accepted = daemon.metric("basepoint_messages_total", result="accepted")
        journal_mb = sum(path.stat().st_size for path in daemon.state_dir.iterdir()) / 1e6
        log_lines = daemon.log.count("\n")
    settled = [mb for mark_s, mb in memory_mb.items() if mark_s >= min(60, seconds / 2)]
    growth_mb = max(settled) - settled[0]
    print(f"sent      {sent:,} messages in {seconds:g} s")
    print(f"taken in  {counted - 2:,.0f}, of which {1 - accepted / counted:.1%} were refused")
    print(f"memory    {settled[0]:.1f} MB once settled, then at most {growth_mb:+.1f} MB")
    print(f"the last demand was dispatched after {lag_s:.3f} s, as schedule {last['sequence']:,}")
    print(f"journal   {journal_mb:.1f} MB, with a limit of 20; log {log_lines:,} lines")
    if growth_mb > FLAT_MB or max(memory_mb.values()) > LIMIT_MB:
        raise SystemExit(f"memory is not flat, or is over {LIMIT_MB} MB: {memory_mb}")


if __name__ == "__main__":
    main(None)
