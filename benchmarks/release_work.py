"""What `benchmarks.release` measures on each side. It uses only what both sides have."""

import json
import sys
import time

import basepoint
from basepoint.model.checks import parse_fleet
from tests.support.fleets import lossy_case, random_demand, random_fleet

PUBLISHED = ("sinha13", "sinha40", "chiang10-multifuel", "korea140", "gaing6", "gaing15")
RANDOM = {
    "Random, plain": {},
    "Random, with a loss matrix": {"losses": "matrix"},
    "Random, in areas": {"areas": 3, "losses": "linear"},
    "Random, with reserve": {"reserve": True},
}


def first_solve():
    fleet, start = basepoint.load_fleet("sinha13"), time.process_time()
    basepoint.solve(fleet, 1800).to_dict()
    return time.process_time() - start


def deadlines(kind, count):
    time.perf_counter = time.process_time  # a whole second of the CPU, however busy the machine is
    basepoint.solve(basepoint.load_fleet("gaing6"), 1263)
    cases = (lossy_case(seed, kind == "short") for seed in range(int(count)))
    return [basepoint.solve(parse_fleet(data), mw).dispatch.timed_out for data, mw in cases]


def old_keys():
    groups = {"Published": [_case(basepoint.load_fleet(name).to_dict()) for name in PUBLISHED]}
    for name, keys in RANDOM.items():
        groups[name] = [
            _case(random_fleet(seed, 3 + seed, zones=True, ramps=seed % 2, **keys))
            for seed in range(30)
        ]
    return {name: [each for case in cases for each in case] for name, cases in groups.items()}


def _case(data):
    fleet, answers = parse_fleet(data), []
    for seed in range(11):
        demand, start = random_demand(seed, data, 0.2, 0.6), time.process_time()
        schedule = basepoint.solve(fleet, demand)
        seconds, mw = time.process_time() - start, schedule.dispatch.mw.tolist()
        answers.append({"seconds": seconds, "mw": mw, "objective": schedule.objective_per_h})
    return answers[1:]  # the first prepares the fleet


if __name__ == "__main__":
    part = {part.__name__: part for part in (first_solve, deadlines, old_keys)}[sys.argv[1]]
    print(json.dumps(part(*sys.argv[2:])))
