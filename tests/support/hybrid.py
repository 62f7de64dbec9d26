"""Small hybrid sites, as the plain data of a fleet file, and a rig to run one in."""

from basepoint.control.events import Demand, Forecast
from basepoint.model.checks import parse_fleet
from tests.support.rig import Rig


def genset(name, linear=200, low=1, high=4, no_load=60, **starts):
    return {
        "id": name,
        "min_mw": low,
        "max_mw": high,
        "buys": {"diesel": {"constant": no_load, "linear": linear}},
        "starts": {"cost": 30} | starts,
    }


def stopped(unit):
    return unit | {"initially_stopped": True}


def solar(name="PV", high=6):
    return {"id": name, "min_mw": 0, "max_mw": high, "cost": {}, "variable": True}


def battery(name="BESS", mw=2, wear=10, **storage):
    efficiencies = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    return {
        "id": name,
        "min_mw": -mw,
        "max_mw": mw,
        "cost": {"points": [[-mw, 0], [0, 0], [mw, wear * mw]]},
        "storage": {"min_mwh": 1, "max_mwh": 5, "initial_mwh": 3} | efficiencies | storage,
    }


def grid(low=-3, high=5):
    return {"id": "GRID", "min_mw": low, "max_mw": high, "buys": {"grid": {"linear": 1}}}


def site_data(*units, **keys):
    prices = {"diesel": 1.0, "grid": 100.0} | keys.pop("prices", {})
    return {"name": "site", "interval_s": 3600, "prices": prices, "units": list(units)} | keys


def hybrid(*units, **keys):
    return parse_fleet(site_data(*units, **keys))


class SiteRig(Rig):
    @property
    def commands(self):
        return self.decision.commands if self.decision else {}

    @property
    def states(self):
        return {name: unit.get("state") for name, unit in self.last["units"].items()}

    def forecast(self, demand_mw, **available_mw):
        """Each series is by the seconds from now."""

        def points(series):
            return [(self.wall_s + ahead_s, mw) for ahead_s, mw in series.items()]

        weather = {name: points(series) for name, series in available_mw.items()}
        self.give(Forecast(points(demand_mw), None, weather or None))

    def step(self, demand_mw, *events, after_s=0):
        """A cycle, after any plan that is due."""
        self.wait(after_s)
        self.give(Demand(demand_mw), *events)
        if request := self.controller.plan_request(self.now):
            self.controller.take_plan(request.solve(), self.now)
        return self.cycle()
