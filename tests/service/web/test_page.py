"""The page in a real browser: first against the demo, then against daemons fed by hand."""

import contextlib
import json
import re

import pytest
from playwright.sync_api import expect

from basepoint.service.web.console.runbook import advice_by_alarm
from tests.support.daemon import Daemon, Recorder
from tests.support.demo import LAPTOP, WALL, Demo, chromium
from tests.support.servers import HOST, any_broker, free_port

MARKUP = "<img src=x onerror=alert(1)><b>bold &amp; "
IS_CUT = """cells => cells.map((cell) => {
    const text = document.createRange();
    text.selectNodeContents(cell);
    return text.getBoundingClientRect().width > cell.getBoundingClientRect().width;
})"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """Fails the test on a script error, a breach of the policy, or a request to anywhere else."""
    page, faults, requested = browser.new_page(viewport=WALL), [], []
    page.on("pageerror", faults.append)
    page.on("console", lambda line: "Policy" in line.text and faults.append(line.text))
    page.on("request", lambda request: requested.append(request.url))
    yield page
    assert faults == []
    assert all(url.startswith(page.url) for url in requested)
    page.close()


@contextlib.contextmanager
def daemon_for(folder, fleet, *flags):
    with (
        any_broker(folder) as broker,
        Daemon(folder, fleet, broker.url, *flags) as daemon,
        Recorder(broker.port, f"basepoint/{fleet['name']}", ["basepoint/+/schedule"]) as recorder,
    ):
        yield daemon.await_online(), recorder


def unit(name, max_mw=100, linear=10, **more):
    return {"id": name, "min_mw": 0, "max_mw": max_mw, "cost": {"linear": linear}, **more}


def row(page, name):
    return page.locator(f"[data-unit={json.dumps(name)}]")


def figure(page, title):
    return page.locator(".figure", has=page.get_by_role("heading", name=title)).locator("strong")


def fits_the_screen(page):
    excess = "e => [e.scrollWidth - e.clientWidth, e.scrollHeight - e.clientHeight]"
    return page.locator("html").evaluate(excess) == [0, 0]


def test_a_trip_appears_and_the_past_survives_a_reload(page, tmp_path):
    with Demo(tmp_path) as demo:
        page.goto(demo.url)
        expect(page.locator("[data-unit]")).to_have_count(40)
        expect(row(page, "G19")).to_contain_text("Offline")
        expect(page.locator("#verdict")).not_to_contain_text("All normal")
        expect(row(page, "G19").get_by_role("cell").nth(3)).to_have_text("0.0")
        expect(page.locator("#curve-chart .point:not(.hollow)")).to_be_visible()
        expect(page.locator("#trend-chart .demand.ahead")).to_have_attribute("d", re.compile("L"))
        expect(figure(page, "Hull price")).to_have_text(re.compile(r"\d\.\d\d"))
        expect(row(page, "G40")).to_be_in_viewport(ratio=1)
        page.reload()
        page.wait_for_selector("#trend-chart .demand:not(.ahead)", state="attached")
        assert page.locator("#trend-chart .demand:not(.ahead)").get_attribute("d").count("L") > 3
        expect(page.locator("#events")).to_contain_text(re.compile("TrippedG19.*Daemon started"))
        for line in ("scheduled", "measured"):
            expect(page.locator(f"#unit-trend .{line}")).to_have_attribute("d", re.compile("L.*L"))


def test_markup_in_a_reason_stays_text_and_a_lost_connection_shows(page, tmp_path):
    with Demo(tmp_path, "--speed", "10") as demo, demo.recorder() as recorder:
        page.goto(demo.url)
        recorder.publish("units/G3/override", {"mw": 100, "reason": MARKUP})
        expect(row(page, "G3")).to_contain_text(f"Manual {MARKUP}")
        row(page, "G3").click()
        expect(page.locator("#unit dl")).to_contain_text(MARKUP)
        expect(page.locator("#events")).to_contain_text(f"G3 at 100 MW: {MARKUP}")
        assert page.locator("img, b").count() == 0

        banner, daemon = page.get_by_role("alert"), demo.daemon()
        expect(banner).to_be_hidden()
        daemon.suspend()  # requests hang, and none fails
        expect(banner).to_contain_text("Connection lost")
        daemon.resume()
        expect(banner).to_be_hidden()
        assert demo.stop() == 0
        expect(banner).to_contain_text("Connection lost")
        expect(page.locator("#verdict")).to_have_text("Not current")


def test_areas_ties_and_a_shortfall_show_until_demand_goes_stale(page, tmp_path):
    east, west = MARKUP.strip(), "__proto__"
    units = [unit(east, area=east), unit("W", 200, 20, area=west, prohibited_zones=[[20, 30]])]
    fleet = {"name": "<i>", "units": units, "ties": [{"from": east, "to": west, "limit_mw": 25}]}
    with daemon_for(tmp_path, fleet, "--cycle-s=0.2", "--demand-max-age-s=3") as (daemon, recorder):
        page.goto(daemon.url)
        expect(figure(page, "Demand")).to_have_text("–")

        def short():
            recorder.publish(f"demand/{east}", 140)
            recorder.publish(f"demand/{west}", 50)
            return "Shortfall" in page.locator("#alarms").inner_text()

        daemon.wait_until(short, "the shortfall", every_s=0.2)
        expect(figure(page, "Shortfall")).to_have_text("−15.0")
        expect(page.locator("#areas tbody tr").first.locator("td")).to_have_text(
            [east, "140.0", "100.0", "+25.0", "–", "Short −15.0"]
        )
        expect(page.locator("#ties tbody td")).to_have_text(
            [f"{west} → {east}", "", "25.0 of 25.0", "Full"]
        )
        expect(row(page, "W").locator(".zone")).to_have_attribute("x", "10.00%")
        assert page.locator("img, b, i").count() == 0
        expect(page.get_by_role("alert")).to_contain_text("Stale demand")


def test_a_thousand_units_fit_a_laptop_with_the_tripped_one_in_sight(page, tmp_path):
    fleet = {"name": "large", "units": [unit(f"U{n}", linear=n) for n in range(1, 1001)]}
    page.set_viewport_size(LAPTOP)
    with daemon_for(tmp_path, fleet) as (daemon, recorder):
        recorder.dispatch(50_050)
        page.goto(daemon.url)
        expect(page.locator("#verdict")).to_contain_text("All normal")
        expect(figure(page, "Price")).to_have_text("501.00")
        recorder.publish("units/U777/status", {"online": False})
        expect(row(page, "U777")).to_be_in_viewport()
        assert page.locator("[data-unit]").count() < 150
        assert fits_the_screen(page)
        page.locator("#units .scroll").evaluate("list => list.scrollTo(0, list.scrollHeight)")
        expect(row(page, "U1000")).to_be_in_viewport()
        page.get_by_role("searchbox").fill("u501")
        expect(page.locator("[data-unit]")).to_have_text([re.compile("U501.*50.0.*Free to move")])

        daemon.reload(json.dumps({"name": "large", "units": [unit("U501", 60_000)]}))
        expect(row(page, "U501")).to_contain_text("50,050.0")
        expect(page.get_by_role("button", name="All 1", exact=True)).to_be_visible()
        assert fits_the_screen(page)


def test_a_trip_in_the_first_minute_with_hours_of_plan_can_be_read_and_acted_on(page, tmp_path):
    units = [unit("WIND"), unit("WWWW", linear=20), unit("G1", linear=30)]
    fleet = {"name": "farm", "look_ahead_s": 6 * 3600, "interval_s": 900, "units": units}
    with daemon_for(tmp_path, fleet, "--cycle-s=0.2") as (daemon, recorder):
        recorder.dispatch(50)
        page.goto(daemon.url)
        for name in ("WIND", "WWWW"):
            recorder.publish(f"units/{name}/status", {"online": False})
            expect(row(page, name)).to_contain_text("Offline")
        advice = page.locator("#alarms li", has_text="Unit tripped").locator(".advice")
        expect(advice).to_be_hidden()
        page.locator("#alarms button[value=unit_tripped]").click()
        expect(advice).to_contain_text(advice_by_alarm()["unit_tripped"][0][1])

        def width(selector):
            return page.locator(selector).evaluate("line => line.getBBox().width")

        for size in (WALL, LAPTOP):
            page.set_viewport_size(size)
            expect(advice).to_be_in_viewport(ratio=1)
            expect(page.locator("#events li bdi").first).to_be_in_viewport()
            expect(page.locator("#trend-chart")).to_contain_text("next 6 h, compressed")
            for line in ("#trend-chart .demand:not(.ahead)", "#trend-chart .demand.ahead"):
                daemon.wait_until(lambda line=line: width(line) > 60, line, every_s=0.2)
            names = page.locator("[data-unit] > :first-child")
            assert names.evaluate_all(IS_CUT) == [False] * 3
            assert fits_the_screen(page)


def test_a_daemon_with_no_broker_says_so_and_why(page, tmp_path):
    with Daemon(tmp_path, "gaing6", f"mqtt://{HOST}:{free_port()}") as daemon:
        daemon.await_status(connected=False)
        page.goto(daemon.url)
        expect(page.get_by_role("alert")).to_contain_text(re.compile("Not dispatching.*refused"))
        expect(page.locator("[data-unit]")).to_have_count(6)


def test_the_island_shows_its_stack_and_plan_and_only_a_trip_is_flagged(page, tmp_path):
    with Demo(tmp_path, "--site", "island") as demo:
        page.goto(demo.url)
        expect(row(page, "DG1").locator(".tag.warning")).to_have_text("Tripped")
        stopped = page.locator("[data-unit]", has_text="Stopped").first
        expect(stopped).to_be_visible()
        expect(stopped.locator(".tag")).to_have_count(0)
        expect(page.locator("#site")).to_contain_text("sent as commands")
        expect(page.locator("#site tbody")).to_contain_text(re.compile("Start|Stop"))
        expect(page.locator("#figures")).to_contain_text("EUR/h")
        for layer in ("firm:not(.ahead)", "variable.ahead", "storage.ahead"):
            expect(page.locator(f"#trend-chart .layer.{layer}").first).to_be_attached()
        for viewport in (WALL, LAPTOP):
            page.set_viewport_size(viewport)
            assert fits_the_screen(page)
        demo.await_line(r"! DG1 trips at [\d.]+ MW")
