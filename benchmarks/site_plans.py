"""Replay a hybrid site, and give the CPU time that its plans took.

python -m benchmarks.site_plans FLEET DEMAND_FILE [the flags of `basepoint replay`]
"""

import statistics
import sys
import time
from unittest import mock

from basepoint.cli.main import main as basepoint
from basepoint.control.site import advice


def main():
    times_s, plan_site = [], advice.plan_site

    def timed(*arguments):
        began = time.process_time()
        plan = plan_site(*arguments)
        times_s.append(time.process_time() - began)
        return plan

    with mock.patch.object(advice, "plan_site", timed):
        status = basepoint(["replay", *sys.argv[1:]])
    if times_s:
        spread = f"median {statistics.median(times_s):.2f} s, worst {max(times_s):.2f} s"
        print(f"\n{len(times_s)} plans: {spread}; all of the replay {time.process_time():.0f} s")
    return status


if __name__ == "__main__":
    sys.exit(main())
