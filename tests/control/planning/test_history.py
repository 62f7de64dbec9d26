import numpy as np
import pytest

from basepoint.control.events import Demand, UnitStatus
from basepoint.control.planning.history import DAY_S, History
from tests.support.hybrid import SiteRig, genset, site_data, solar, stopped

HOURS_S = 3600.0 * np.arange(24)


def usual(at_s):
    """Demand with an evening peak, and sun."""
    angle = 2 * np.pi * at_s / DAY_S
    return np.stack([5 - 2 * np.sin(angle), np.maximum(-4 * np.cos(angle), 0)], axis=-1)


def learned(days, noise_mw=0.0):
    history, rng = History(["demand", "PV"], 1, 3600), np.random.default_rng(0)
    for at_s in 3600.0 * np.arange(24 * days + 1):
        history.note(at_s, usual(at_s) + rng.normal(0, [noise_mw, 0]))
    return history.pattern(days * DAY_S)


def test_the_days_before_give_the_next():
    forecast = learned(5).forecast(usual(0.0), 5 * DAY_S + HOURS_S)
    assert forecast == pytest.approx(usual(HOURS_S), abs=0.1)


def test_a_departure_from_the_usual_day_fades_and_the_night_stays_dark():
    forecast = learned(5, 0.2).forecast(usual(0.0) + np.array([1, 0]), 5 * DAY_S + HOURS_S)
    departure_mw = (forecast - usual(HOURS_S))[:, 0]
    assert departure_mw[0] == pytest.approx(1)
    assert abs(departure_mw[12:]).mean() < 0.2
    assert forecast[:6, 1] == pytest.approx(0)


def test_the_error_is_what_was_seen():
    assert learned(10, 0.3).error(3600)[0] == pytest.approx(0.35, rel=0.25)
    assert learned(10).error(3600)[0] < 0.05


@pytest.mark.parametrize(("noise_mw", "margin_mw"), [(0, (0, 0.2)), (0.3, (0.4, 1.2))])
def test_a_site_plans_on_what_it_has_learned_with_a_margin_for_its_errors(noise_mw, margin_mw):
    units = genset("A", high=5), stopped(genset("B", 250, lead_s=3600)), solar()
    rig, rng = SiteRig(site_data(*units, look_ahead_s=DAY_S)), np.random.default_rng(0)
    for at_s in 3600.0 * np.arange(97):
        rig.wait(3600 * bool(at_s))
        demand_mw, sun_mw = usual(at_s) + rng.normal(0, [noise_mw, 0])
        rig.give(Demand(demand_mw), UnitStatus("PV", max_mw=sun_mw))
        rig.controller.review(rig.now)
    plan = rig.plan()
    assert plan["basis"] == "learned"
    assert plan["available_mw"]["PV"][12] == pytest.approx(4, abs=0.1)
    assert [plan["running"]["B"][hour] for hour in (8, 19)] == [False, True]
    assert margin_mw[0] <= plan["margin_mw"][1] <= margin_mw[1]
