"""This tree beside the last release: the first solve, deadlines, and fleets that use no new key.

    python -m benchmarks.release [PART ...] [--release FOLDER]

Each side runs `benchmarks.release_work` in a process of its own. The release is taken from git,
unless a folder holds it. Times are of the CPU, so other work on the machine counts for little.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory

import numpy as np

RELEASE = "d6cc738"
ROOT = Path(__file__).resolve().parent.parent
ROUNDS = 3


def work(tree, *arguments, **environment):
    command = [sys.executable, "-m", "benchmarks.release_work", *map(str, arguments)]
    environment = os.environ | environment | {"PYTHONPATH": str(tree / "daemon")}
    run = subprocess.run(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, check=True)
    return json.loads(run.stdout)


def first_solve(release):
    seconds = []
    for tree in (release, ROOT):
        with TemporaryDirectory() as empty:
            seconds.append(work(tree, "first_solve", NUMBA_CACHE_DIR=empty))
    before, now = seconds
    print(f"First solve of sinha13, empty cache: {now:.1f} s, {now / before:.2f} of {before:.1f} s")


def deadlines(release):
    """The release spends a second on most that are short, so it gets only the first of them."""
    for kind, counts in (("usual", (200, 600)), ("short", (40, 200))):
        before, now = map(work, (release, ROOT), ["deadlines"] * 2, [kind] * 2, counts)
        print(
            f"With a loss matrix and {kind} reserve, ended at the deadline: "
            f"{np.mean(now):.1%} of {len(now)}. Of the first {len(before)}: "
            f"{np.mean(now[: len(before)]):.1%}, and {np.mean(before):.1%} for the release"
        )


def same(release):
    rounds = [[work(tree, "old_keys") for tree in (release, ROOT)] for _ in range(ROUNDS)]
    for group, answers in rounds[0][0].items():
        before_s, now_s = np.min(
            [[[each["seconds"] for each in side[group]] for side in sides] for sides in rounds], 0
        )
        pairs = list(zip(answers, rounds[0][1][group], strict=True))
        equal = sum(np.allclose(old["mw"], new["mw"], rtol=0, atol=1e-5) for old, new in pairs)
        dearer = max(new["objective"] / old["objective"] - 1 for old, new in pairs)
        print(
            f"{group}: {equal} of {len(pairs)} schedules are the same, and none is dearer by more "
            f"than {max(dearer, 0):.0e}; in {geometric_mean(now_s / before_s):.2f} of the time"
        )


PARTS = {part.__name__: part for part in (first_solve, deadlines, same)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--release", type=Path, metavar="FOLDER", help=f"a checkout of {RELEASE}")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no part {unknown.pop()!r}")
    with TemporaryDirectory() as folder:
        if not arguments.release:
            archive = subprocess.check_output(["git", "archive", RELEASE, "daemon"], cwd=ROOT)
            subprocess.run(["tar", "-xC", folder], input=archive, check=True)
        for part in arguments.parts or PARTS:
            PARTS[part]((arguments.release or Path(folder)).resolve())


if __name__ == "__main__":
    main()
