"""The audit passes what the controller decides, and finds what is then tampered with."""

import random
import sqlite3
from contextlib import closing

import pytest

from basepoint.control.clock import Moment
from basepoint.control.events import Demand, Override, Release, UnitStatus
from basepoint.service.journal.audit import audit
from basepoint.service.journal.reader import Span, open_journal
from basepoint.service.settings.daemon import Settings
from tests.support.fleets import random_demand, random_fleet
from tests.support.offline import OfflineDaemon
from tests.support.sample_fleets import small_fleet


def random_event(rng, unit):
    name, mw = unit["id"], rng.uniform(unit["min_mw"] - 30, unit["max_mw"] + 10)
    return rng.choice(
        [
            UnitStatus(name, online=rng.random() < 0.7),
            UnitStatus(name, max_mw=rng.choice([mw, float("inf")])),
            UnitStatus(name, min_mw=rng.choice([mw, -float("inf")])),
            UnitStatus(name, mw=mw),
            Override(name, mw),
            Release(name),
        ]
    )


@pytest.mark.parametrize("seed", range(12))
async def test_nothing_is_found_in_an_eventful_run_on_a_random_fleet(tmp_path, seed):
    rng = random.Random(seed)
    losses, areas = ("none", "linear", "matrix")[seed % 3], 2 * (seed % 4 == 1)
    features = {"zones": True, "ramps": True, "emission": True, "move_cost": seed % 2 == 0}
    fleet = random_fleet(seed, 5, losses=losses, areas=areas, **features)
    ramp_from = "measured" if seed % 5 == 0 else "schedule"
    bench = OfflineDaemon(
        tmp_path, fleet, Settings(fleet="-", ramp_from=ramp_from, follow_after_s=5)
    )
    monotonic_s, step_s = 1e6, 1.7e9
    for number in range(60):
        monotonic_s += rng.choice([0.001, 4, 100, 300, 2000])
        step_s += rng.choice([0] * 9 + [-3600, 3600])
        events = [random_event(rng, rng.choice(fleet["units"]))]
        if number == 0 or rng.random() < 0.7:
            demand = random_demand(number, fleet)
            by_area = demand if isinstance(demand, dict) else {None: demand}
            events += [Demand(mw, area) for area, mw in by_area.items()]
        await bench.step(*events, moment=Moment(monotonic_s, monotonic_s + step_s))
    with open_journal(tmp_path) as journal:
        report = audit(journal, Span())
    assert report.findings == []
    assert (report.schedules > 40, report.unchained) == (True, 1)


def changed(column, path, value):
    return f"UPDATE schedules SET {column} = json_set({column}, '$.{path}', {value})"


@pytest.mark.parametrize(
    ("statement", "finding"),
    [
        (changed("schedule", "units.G1.mw", 135), "G1: ramp: it cannot go from 110 to 135"),
        (changed("schedule", "units.G1.from_mw", 111), "G1: ramp: it starts from 111"),
        (changed("schedule", "units.G1.origin", "'measured'"), "none was measured"),
        (changed("schedule", "fuel_cost_per_h", 6000), "fuel_cost_per_h is 6000"),
        (changed("schedule", "lower_bound_per_h", 1e9), "is above its objective"),
        (changed("schedule", "demand_mw", 301), "1 MW out of balance"),
        (changed("schedule", "units", "json('[]')"), "is malformed"),
        (changed("inputs", "max_mw.G1", 115), "G1: limits: 120 MW is outside 20 to 115"),
        (changed("inputs", "offline", "json('[\"G2\"]')"), "G2: whether it is offline"),
        (changed("inputs", "overrides", 'json(\'[{"unit": "G2"}]\')'), "G2: whether it is manual"),
        ("UPDATE schedules SET schedule = 'x'", "schedule 2 is not JSON"),
        ("UPDATE schedules SET fleet = 'x'", "the fleet x is missing"),
        ("DELETE FROM schedules", "it follows schedule 2, which is missing"),
    ],
)
async def test_a_record_that_was_changed_is_found(tmp_path, statement, finding):
    bench = OfflineDaemon(tmp_path, small_fleet())
    for number in range(3):
        await bench.step(Demand(300), moment=Moment(60.0 * number, 1.7e9 + 60 * number))
    with closing(sqlite3.connect(tmp_path / "journal.sqlite3")) as connection, connection:
        connection.execute(f"{statement} WHERE sequence = 2")
    with open_journal(tmp_path) as journal:
        report = audit(journal, Span())
    assert report.faulty >= 1
    assert any(finding in each.what for each in report.findings), report.findings
