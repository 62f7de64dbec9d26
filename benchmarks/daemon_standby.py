"""Kill the leader, freeze it, and cut it off from etcd; time each takeover, and check the ramps.

python -m benchmarks.daemon_standby --takeovers 20
"""

import argparse
import itertools
import statistics
import tempfile
from collections import defaultdict

from tests.support.faults import PairTrial

FAULTS = (PairTrial.kill_leader, PairTrial.freeze_leader, PairTrial.cut_leader_from_etcd)
ALLOWED_S = 2.0  # beyond the lease


def main(argv=()):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--takeovers", type=int, default=3)
    parser.add_argument("--lease-s", type=int, default=3)
    arguments = parser.parse_args(argv)
    times_s = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder, PairTrial(folder, 0, arguments.lease_s) as trial:
        for fault in itertools.islice(itertools.cycle(FAULTS), arguments.takeovers):
            times_s[fault.__name__.replace("_", " ")].append(fault(trial))
        findings, refused = trial.verdict()
    limit_s = arguments.lease_s + ALLOWED_S
    print(f"From the fault to the standby's first schedule; the limit is {limit_s:g} s")
    for name, each in times_s.items():
        middle_s = statistics.median(each)
        print(f"{len(each):3} x {name:22} median {middle_s:.2f} s, worst {max(each):.2f} s")
        findings += [f"{name}: the takeover took {s:.2f} s" for s in each if s > limit_s]
    print(f"The plant refused {refused} setpoints. Findings in the rest: {len(findings)}")
    if findings:
        raise SystemExit("\n".join(findings[:50]))


if __name__ == "__main__":
    main(None)
