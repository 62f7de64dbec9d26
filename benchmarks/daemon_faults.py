"""Kill the daemon at random moments, among other faults, and check all that a subscriber heard.

python -m benchmarks.daemon_faults --kills 200
"""

import argparse
import tempfile
from collections import Counter

from tests.support.faults import SingleTrial

OTHER_FAULTS = (
    SingleTrial.restart_broker,
    SingleTrial.freeze_broker,
    SingleTrial.freeze_and_restart_broker,
    SingleTrial.fill_disk,
    SingleTrial.lock_journal,
    SingleTrial.kill_daemon_as_it_starts,
)


def main(argv=()):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=12)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args(argv)
    faults = [SingleTrial.kill_daemon] * arguments.kills
    faults += OTHER_FAULTS * max(arguments.kills // 40, 1)
    with tempfile.TemporaryDirectory() as folder, SingleTrial(folder, arguments.seed) as trial:
        trial.rng.shuffle(faults)
        for fault in faults:
            fault(trial)
        findings, counts = trial.verdict()
    done = Counter(fault.__name__.replace("_", " ") for fault in faults)
    for name, count in (dict(done.most_common()) | counts | {"findings": len(findings)}).items():
        print(f"{count:9,}  {name}")
    if findings:
        raise SystemExit("\n".join(findings[:50]))


if __name__ == "__main__":
    main(None)
