"""What the console reads from the runbook and the journal."""

import re
import time
from pathlib import Path

from basepoint.control.alarms import Kind
from basepoint.control.clock import Moment
from basepoint.control.events import Demand, UnitStatus
from basepoint.service.journal.reader import Journal
from basepoint.service.runtime.clock import now
from basepoint.service.web.console import unit_trend
from basepoint.service.web.console.events import MOST_LINES, event_figures
from basepoint.service.web.console.runbook import advice_by_alarm
from basepoint.service.web.console.unit_trend import UnitTrends
from tests.support.offline import OfflineDaemon
from tests.support.sample_fleets import small_fleet

ROOT = Path(__file__).parents[3]
AWKWARD = 'G"1\\.[0]'


def text_of(tree):
    return tree if isinstance(tree, str) else " ".join(map(text_of, tree[1:]))


def test_each_alarms_advice_is_its_whole_entry_in_the_runbook():
    page = (ROOT / "docs/runbook.md").read_text(encoding="utf-8")
    page = re.sub(r"\]\([^)]*\)|^\d+\. |^```\w*", "", page, flags=re.M)
    advice = advice_by_alarm()
    for kind in Kind:
        entry = re.search(rf"^#+ `?{kind}`?\n(.*?)(?=^#|\Z)", page, re.M | re.S)[1]
        assert re.findall(r"\w+", text_of(["", *advice[kind]])) == re.findall(r"\w+", entry) != []
    for file in ("pyproject.toml", "Dockerfile", ".dockerignore"):
        assert "docs/runbook.md" in (ROOT / file).read_text()


async def lines_after(daemon):
    await daemon.step(Demand(300))
    lines = await daemon.view.from_journal(event_figures)
    return [(line["tone"], line["title"], line["text"]) for line in lines]


async def test_events_read_as_lines_with_the_newest_first(tmp_path):
    daemon = OfflineDaemon(tmp_path, small_fleet())
    assert await daemon.view.from_journal(event_figures) is None
    await daemon.recorder.restore()
    daemon.hear("basepoint/north/units/G1/status", {"online": False})
    daemon.hear("basepoint/north/units/G2/override", {"mw": 105, "reason": "a test"})
    daemon.recorder.note("alarm_raised", alarm="shortfall", what="short", why="ramps")
    daemon.recorder.note("alarm_cleared", alarm="not_following")
    daemon.recorder.note("branch", branch="L1", closed=False)
    daemon.recorder.note("constraint", constraint="C1", max_mw=50.0)
    assert await lines_after(daemon) == [
        ("notice", "Constraint", "C1 max_mw 50"),
        ("notice", "Branch opened", "L1"),
        ("", "Alarm cleared", "Not following"),
        ("critical", "Shortfall", "short — ramps"),
        ("notice", "Override", "G2 at 105 MW: a test"),
        ("warning", "Tripped", "G1"),
    ]


async def test_no_flood_of_events_makes_the_list_long_or_buries_the_rest(tmp_path, monkeypatch):
    daemon = OfflineDaemon(tmp_path, small_fleet())
    await daemon.recorder.restore()
    at_s = time.time()
    with monkeypatch.context() as patch:
        patch.setattr(time, "time", lambda: at_s)
        for number in range(500):
            daemon.recorder.note("override", unit="G1", mw=number, reason="long " * 1000)
        for number in range(3000):
            daemon.recorder.note("trip", unit=f"U{number}")
            daemon.recorder.note("price", name="gas", price=number)
    lines = await lines_after(daemon)
    assert lines[0][1:] == ("Tripped", "U0, U1, U2, U3, U4, U5, U6, U7 and 2,992 more")
    assert (len(lines), lines[1][1]) == (MOST_LINES, "Override")
    assert max(len(text) for *_, text in lines) <= 400


async def test_a_trend_is_what_was_sent_and_freshly_measured_and_is_read_once(
    tmp_path, monkeypatch
):
    fleet = small_fleet()
    fleet["units"][0]["id"] = AWKWARD
    start, daemon = now(), OfflineDaemon(tmp_path, fleet)
    await daemon.recorder.restore()
    sent = []
    for step, mw in enumerate([100, 108, None, None, 135]):
        moment = Moment(start.monotonic_s + 61 * step, start.wall_s + 61 * step)
        measured = [UnitStatus(AWKWARD, mw=mw)] if mw else []
        document = await daemon.step(Demand(300), *measured, moment=moment)
        sent.append(document["units"][AWKWARD]["mw"])
    trends = UnitTrends(daemon.view)
    trend = await trends.figures(AWKWARD, 600)
    assert (trend["mw"], trend["measured_mw"]) == (sent, [100, 108, None, None, 135])
    with monkeypatch.context() as patch:
        patch.delattr(Journal, "unit_point")
        assert await trends.figures(AWKWARD, 600) == trend
    monkeypatch.setattr(unit_trend, "_MOST_KEPT", 5)
    assert (await trends.figures("G2", 600))["measured_mw"] == [None] * 5
    assert len(trends._kept) == 5
