"""Gateways' own payloads, through the example settings in config/settings."""

import argparse
import math
import time
from pathlib import Path

import pytest
from structlog.testing import capture_logs

from basepoint import load_fleet
from basepoint.model.errors import InputError
from basepoint.service.settings.daemon import Settings
from basepoint.service.settings.mapping import BareSetpoint
from tests.support.offline import OfflineDaemon
from tests.support.sample_fleets import small_fleet
from tests.support.site import site

EXAMPLES = Path(__file__).parents[3] / "config" / "settings"
PHASES = [f"N/c0ffee/system/0/Ac/Consumption/L{number}/Power" for number in (1, 2, 3)]


def example(folder, name, **more):
    arguments = argparse.Namespace(config=EXAMPLES / f"{name}.yaml", fleet="gaing6", **more)
    return OfflineDaemon(folder, load_fleet("gaing6").to_dict(), Settings.load(arguments))


def mapped(folder, *inputs, fleet=None, **more):
    return OfflineDaemon(folder, fleet or small_fleet(), Settings(fleet="-", inputs=inputs, **more))


def demand_mw(bench):
    return bench.controller.demands.mw[0] if bench.controller.demands.complete else None


async def test_telegraf(tmp_path):
    bench, now_s = example(tmp_path, "telegraf"), int(time.time())
    grid = {"fields": {"load": 812.4}, "name": "grid", "tags": {}, "timestamp": now_s}
    bench.hear("telegraf/host/grid", grid)
    bench.hear("telegraf/host/grid", grid | {"fields": {"load": 1}, "timestamp": now_s - 9})
    unit = {"fields": {"power_kw": 150_500}, "tags": {"unit": "G2"}, "timestamp": now_s}
    bench.hear("telegraf/host/generator", unit)
    assert demand_mw(bench) == 812.4
    assert [mw for mw in bench.view.measured_mw() if not math.isnan(mw)] == [150.5]
    assert bench.results() == {"accepted": 2, "out_of_order": 1}


async def test_kepware(tmp_path):
    bench, now_ms = example(tmp_path, "kepware"), int(1e3 * time.time())

    def hear(*samples):
        values = [{"id": i, "v": v, "q": q, "t": now_ms + ms} for i, v, q, ms in samples]
        bench.hear("iotgateway", {"timestamp": now_ms, "values": values})

    hear(("Ch.Dev.Load", 812.4, True, 0), ("Ch.Dev.Load", 700, True, -50), ("Other", "x", True, 0))
    hear(("Ch.Dev.Load", 0, False, 1), ("Ch.G2.Breaker", False, True, 1))
    hear(("Ch.G3.Breaker", 0, False, 2))
    assert demand_mw(bench) == 812.4
    assert bench.view.status()["offline"] == ["G2"]
    assert bench.results() == {"accepted": 2, "invalid": 2}


async def test_venus_phases_add_up_and_null_changes_nothing(tmp_path):
    bench = example(tmp_path, "venus")
    bench.hear(PHASES[0], {"value": 812_400})
    bench.hear(PHASES[1], {"value": 100_000})
    bench.hear(PHASES[2], {"value": None})
    assert demand_mw(bench) is None
    bench.hear(PHASES[2], {"value": 87_600})
    bench.hear(PHASES[0], {"value": None})
    assert demand_mw(bench) == 1.0


async def test_home_assistant(tmp_path):
    bench = example(tmp_path, "home-assistant")
    for state in (b"812400", b"unavailable", b"unknown", b"nan", b""):
        bench.hear("homeassistant/sensor/site_load/state", state)
    for state in (b"OFF", b"unavailable"):
        bench.hear("homeassistant/binary_sensor/g1_running/state", state)
    assert (demand_mw(bench), bench.view.status()["offline"]) == (812.4, ["G1"])
    assert bench.results() == {"accepted": 2, "invalid": 5}


@pytest.mark.parametrize("flags", [(), ("--shadow",)])
def test_a_bare_state_goes_in_and_a_bare_setpoint_comes_out(tmp_path, flags):
    config = EXAMPLES / "home-assistant.yaml"
    with site(tmp_path, "--config", config, *flags, filters=["#"]) as (_, _, client):
        client.publish("/homeassistant/sensor/site_load/state", b"300000")
        topic = "basepoint-shadow/north/" * bool(flags) + "site/G3/setpoint_kw"
        client.expect(f"/{topic}")
    assert {m.payload for m in client.heard if m.topic.endswith("G3/setpoint_kw")} == {b"90000"}
    assert any(m.topic.startswith("site/") for m in client.heard) != bool(flags)


async def test_one_silent_meter_stops_the_sum(tmp_path):
    meters = [{"to": "demand", "topic": t, "value": "mw", "timestamp": "at"} for t in "ab"]
    bench, now_s = mapped(tmp_path, *meters), time.time()
    bench.hear("a", {"mw": 100, "at": now_s - 181})
    bench.hear("b", {"mw": 200, "at": now_s})
    assert demand_mw(bench) is None
    bench.hear("a", {"mw": 100, "at": now_s - 100})
    assert demand_mw(bench) == 300
    assert 100 <= bench.view.demand_age_s() < 160


async def test_another_meter_cannot_confirm_a_wild_sample(tmp_path):
    bench = example(tmp_path, "venus", demand_max_step_mw=0.5)
    for phase, watts in zip(PHASES * 2, [1e6, 1e6, 1e6, 9e6, 1e6, 1e6], strict=True):
        bench.hear(phase, {"value": watts})
    assert demand_mw(bench) == 3
    bench.hear(PHASES[0], {"value": 9e6})
    assert demand_mw(bench) == 11


async def test_a_mapped_override_that_is_out_of_order_is_refused(tmp_path):
    entry = {"to": "units/G2/override", "topic": "pin", "value": "v", "timestamp": "t"}
    bench = mapped(tmp_path, entry)
    for mw, age_s in ((120, 0), (130, 3600)):
        bench.hear("pin", {"v": mw, "t": time.time() - age_s})
    assert bench.controller.units.overrides["G2"].mw == 120


async def test_derates_overrides_and_forecasts_can_be_mapped(tmp_path):
    bench = mapped(
        tmp_path,
        {"to": "units/{unit}/max_mw", "topic": "cap/{unit}", "scale": 1e-3, "empty": "lift"},
        {"to": "units/G2/override", "topic": "manual"},
        {
            "to": "forecast",
            "topic": "ahead",
            "value": "rows[].{timestamp: t, mw: kw}",
            "scale": 1e-3,
        },
    )
    bench.hear("cap/G1", b'"150000"')
    bench.hear("cap/G1", b"null")
    bench.hear("manual", 120)
    assert bench.controller.units.limits_mw(0) == (20, 150)
    assert bench.controller.units.overrides["G2"].mw == 120
    bench.hear("cap/G1", b"")
    bench.hear("manual", b"off")
    assert (bench.controller.units.limits_mw(0), bench.controller.units.overrides) == (
        (20, 200),
        {},
    )
    bench.hear("ahead", {"rows": [{"t": time.time() + 60 * n, "kw": 3e5} for n in range(3)]})
    assert bench.counts.messages["forecast", "accepted"] == 1


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"inputs": [{"to": "units/G9/mw", "topic": "a"}]}, r"inputs\[0\].to: .* no unit 'G9'"),
        ({"inputs": [{"to": "demand/A1", "topic": "a"}]}, "no area 'A1'"),
        ({"bare_setpoints": [{"topic": "a", "unit": "G9"}]}, "no unit 'G9'"),
        ({"bare_setpoints": [{"topic": "basepoint/north/units/{unit}/setpoint"}]}, "another use"),
        (
            {
                "inputs": [{"to": "demand", "topic": "a/#"}],
                "bare_setpoints": [{"topic": "a/{unit}"}],
            },
            "a/G1 already has another use",
        ),
    ],
)
async def test_a_mapping_that_does_not_fit_the_fleet_is_refused(tmp_path, settings, cause):
    with pytest.raises(InputError, match=cause):
        OfflineDaemon(tmp_path, small_fleet(), Settings(fleet="-", **settings))


@pytest.mark.parametrize(
    ("mw", "text"), [(100.0, b"100"), (1e-5, b"0.00001"), (-1e-9, b"0"), (0.0, b"0"), (2.5, b"2.5")]
)
def test_a_bare_number_has_no_exponent(mw, text):
    assert BareSetpoint(topic="{unit}").payload(mw) == text


async def test_unknown_units_grow_neither_the_labels_nor_the_log(tmp_path):
    bench = mapped(tmp_path)
    labels = len(bench.counts.messages)
    with capture_logs() as lines:
        for number in range(5000):
            bench.hear(f"basepoint/north/units/U{number}/status", {"online": False}, True)
            bench.hear(f"basepoint/north/units/V{number}/status", b"?")
            bench.hear(f"basepoint/north/demand/A{number}", 5)
        bench.hear("basepoint/north/demand", b"unavailable")
    assert len(bench.counts.messages) == labels + 2
    assert len(lines) <= 100
    assert lines[-1]["topic"] == "basepoint/north/demand"
