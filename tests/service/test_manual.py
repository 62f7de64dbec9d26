"""The pages that list the daemon's public names have them all."""

import re
from pathlib import Path

from basepoint.control.alarms import Kind
from basepoint.control.events import Cause, Demand
from basepoint.service.settings.daemon import Settings
from basepoint.service.web.metrics import Scrape
from tests.support.fleets import random_demand, random_fleet
from tests.support.offline import OfflineDaemon

DOCS = Path(__file__).parents[2] / "docs"


def names_in(page):
    return set(re.findall(r"`(\w+)`", (DOCS / page).read_text(encoding="utf-8")))


def test_the_runbook_has_an_entry_for_each_alarm():
    headings = re.findall(r"^## (\w+)$", (DOCS / "runbook.md").read_text(encoding="utf-8"), re.M)
    alerts = "daemon_absent", "broker_disconnected", "no_leader", "no_confirmed_schedule"
    assert set(headings) == {*Kind, *alerts}


def test_every_setting_and_cause_of_refusal_is_listed():
    assert set(Settings.model_fields) <= names_in("daemon.md")
    assert set(Cause) <= names_in("mqtt.md")


async def test_every_metric_is_listed(tmp_path):
    fleet = random_fleet(1, 6, areas=2, reserve=True)
    bench = OfflineDaemon(tmp_path, fleet)
    demands = [Demand(mw, area) for area, mw in random_demand(1, fleet).items()]
    bench.publisher.document = await bench.step(*demands)
    served = {
        metric.name.removeprefix("basepoint_") + "_total" * (metric.type == "counter")
        for metric in Scrape(bench.view, bench.counts).collect()
        if not metric.name.startswith("process_")
    }
    assert {"tie_flow_megawatts", "emission_rate", "reserve_required_megawatts"} <= served
    assert served <= names_in("metrics.md")
