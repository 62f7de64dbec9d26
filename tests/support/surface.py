"""The public surface, as a user's program would find it: each part as a set of names."""

import contextlib
import inspect
import io
import json
import re
import time

from prometheus_client.parser import text_string_to_metric_families

import basepoint
from basepoint.cli.main import main
from tests.support.sample_fleets import small_fleet
from tests.support.servers import Etcd
from tests.support.site import site

ROUTES = ("/", "/metrics", "/healthz", "/readyz", "/api/schedule", "/api/status")
NAMED_BY_THE_FLEET = re.compile(r"\b(G\d|A\d)\b")


def python_names():
    """Arguments go with their defaults, and with their places if they can be given by place."""
    fleet = basepoint.load_fleet("gaing6")
    things = {"Fleet": fleet, "Unit": fleet.units[0], "Schedule": basepoint.solve(fleet, 1263)}
    things["FleetError"] = basepoint.FleetError("a problem")
    names = set(dir(basepoint))
    names |= {f"{kind}.{name}" for kind, thing in things.items() for name in dir(thing)}
    for function in (basepoint.load_fleet, basepoint.solve):
        for place, each in enumerate(inspect.signature(function).parameters.values()):
            at = "" if each.kind is each.KEYWORD_ONLY else f"{place}:"
            default = "" if each.default is each.empty else f"={each.default}"
            names.add(f"{function.__name__}({at}{each.name}{default})")
    return names


def flags_of(command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([command, "--help"])
    options = re.findall(r"^  (-.*?)(?:  |$)", text.getvalue(), re.M)
    return {flag for line in options for flag in re.findall(r"(?:^|, )(--?[\w-]+)", line)}


def keys_of(model):
    """Those of a pydantic model and of the models within it."""
    schema = model.model_json_schema()

    def walk(node, path):
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].rpartition("/")[2]]
        for key, inner in node.get("properties", {}).items():
            yield path + key
            yield from walk(inner, f"{path}{key}.")
        for inner in (*node.get("anyOf", ()), node.get("items")):
            yield from walk(inner, path) if inner else ()

    return set(walk(schema, ""))


def paths_in(data, path=""):
    """The keys of JSON data, with a star for a unit or an area."""
    if isinstance(data, list):
        return {each for item in data for each in paths_in(item, path)}
    if not isinstance(data, dict):
        return set()
    named = [(path + NAMED_BY_THE_FLEET.sub("*", key), value) for key, value in data.items()]
    return {each for key, value in named for each in (key, *paths_in(value, f"{key}."))}


def of_a_daemon(folder):
    """Send a leader every input, and gather what it publishes and serves."""
    fleet = small_fleet(look_ahead_s=600, reserve={"mw": 5, "within_s": 60})
    for unit, area in zip(fleet["units"], ("A1", "A1", "A2"), strict=True):
        unit |= {"area": area, "emission": {"linear": 1}}
    fleet["ties"] = [{"from": "A1", "to": "A2", "limit_mw": 100}]
    with (
        Etcd(folder / "etcd") as etcd,
        site(folder, "--etcd", etcd.address, "--ramp-from", "measured", fleet=fleet) as running,
    ):
        _, daemon, client = running
        client.expect("daemon", lambda state: state["online"])
        stamp = {"timestamp": time.time()}
        points = [{"timestamp": time.time() + s, "mw": {"A1": 200 + s, "A2": 99}} for s in (0, 900)]
        status = {"online": True, "mw": 100, "min_mw": 25, "max_mw": 190}
        client.publish("units/G1/status", status | stamp)
        client.publish("units/G2/override", {"mw": 95, "until": 4e9, "reason": "a test"} | stamp)
        client.publish("forecast", {"points": points} | stamp)
        client.publish("demand/A1", 200)
        client.publish("demand/A2", {"mw": 99} | stamp)
        client.expect("schedule", lambda s: s["price_per_mwh"] and s["reserve"])
        client.expect("plan", lambda plan: plan["basis"] == "forecast")
        client.expect("alarms", bool)
        client.expect("units/G2/override/result")
        text, status = daemon.get("/metrics")[1], daemon.status()
        routes = {route for route in ROUTES if daemon.get(route)[0] == 200}
        daemon.stop()
        client.expect("daemon", lambda state: not state["online"])
    topics = {}
    for heard in client.heard:
        topic = NAMED_BY_THE_FLEET.sub("*", heard.topic.removeprefix(f"{client.root}/"))
        topics.setdefault(topic, set()).update(paths_in(json.loads(heard.payload or "null")))
    samples = [
        sample for family in text_string_to_metric_families(text) for sample in family.samples
    ]
    return {
        "topics": topics,
        "routes": routes,
        "status": paths_in(status),
        "metrics": {f"{each.name}:{label}" for each in samples for label in each.labels},
        "alarms": {each.labels["alarm"] for each in samples if "alarm" in each.labels},
        "inputs": {
            each.labels["input"]
            for each in samples
            if each.labels.get("result") == "accepted" and "input" in each.labels and each.value
        },
    }
