"""Try the exact solver on seeded fleets full of exact coincidences, and list every fault.

    python -m benchmarks.coincidences [--fleets 100000] [--first 0] [--jobs 1]

Each answer is held against every corner of its fleet, against the same fleet permuted and scaled,
and its prices against finite differences and a dual on a grid. See tests/support/audit.py.
Listed too, but counted apart: a true gap that stays open, and a price where cost has no slope.
"""

import argparse
import sys
import time
from collections import Counter
from multiprocessing import Pool

from basepoint.model.errors import BasepointError
from basepoint.solvers.api import warm_up
from tests.support.audit import NO_SLOPE, UNFINISHED, audit

BATCH = 250


def batch(seeds):
    faults, seen = [], Counter()
    for seed in seeds:
        try:
            faults += audit(seed, seen)
        except BasepointError as error:
            faults.append(f"seed {seed}: {error}")
    return faults, seen


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--fleets", type=int, default=100_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.fleets)
    warm_up()
    start, faults, seen = time.perf_counter(), [], Counter()
    with Pool(arguments.jobs) as pool:
        batches = (seeds[at : at + BATCH] for at in range(0, len(seeds), BATCH))
        for found, counts in pool.imap(batch, batches):
            faults, seen = faults + found, seen + counts
            for fault in found:
                print(fault, flush=True)
    print(", ".join(f"{count:,} {name}" for name, count in sorted(seen.items())))
    gaps, rough = (sum(words in fault for fault in faults) for words in (UNFINISHED, NO_SLOPE))
    verdict = f"{len(faults) - gaps - rough} faults, {gaps} open gaps, {rough} prices with no slope"
    print(f"{len(seeds):,} fleets in {time.perf_counter() - start:.0f} s: {verdict}")
    return 1 if len(faults) > gaps + rough else 0


if __name__ == "__main__":
    sys.exit(main())
