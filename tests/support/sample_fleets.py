"""A small fleet for tests of the daemon, whose schedules can be worked out in the head."""


def small_fleet(**keys):
    """Three units at 100 MW, each able to move 10 MW an interval. G1 is cheapest, G3 dearest."""
    interval_s = keys.setdefault("interval_s", 60)
    units = [
        {
            "id": f"G{number}",
            "min_mw": 20,
            "max_mw": 200,
            "initial_mw": 100,
            "cost": {"linear": 10 * number, "quadratic": 0.01},
            "ramp": {"up": 10 / interval_s, "down": 10 / interval_s, "per": "second"},
        }
        for number in (1, 2, 3)
    ]
    units[2]["prohibited_zones"] = [[150, 170]]
    return {"name": "north", "units": units} | keys


def outputs_mw(schedule):
    return [round(unit["mw"], 6) for unit in schedule["units"].values()]
