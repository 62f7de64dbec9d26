"""`basepoint status`: the state of a running daemon."""

import argparse
from collections.abc import Iterator
from typing import Any

from basepoint.cli.arguments import add_json
from basepoint.control.alarms import listed
from basepoint.formats.terminal import number, print_facts, print_json
from basepoint.service.clients.remote import StatusSettings, fetch_status

Facts = Iterator[tuple[str, str]]

_MOST_CHANGES = 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    StatusSettings.add_flags(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    status = fetch_status(StatusSettings.load(arguments).http)
    if arguments.json:
        print_json(status)
    else:
        print_facts(
            [
                *_of_daemon(status),
                *_of_schedule(status["schedule"]),
                *_of_site(status.get("site")),
                *_abnormal(status),
            ]
        )
    return 0


def _of_daemon(status: dict[str, Any]) -> Facts:
    role = "" if status["role"] == "single" else f", {status['role']}"
    state = f"not ready: {status['why_not_ready']}" if status["why_not_ready"] else "ready"
    age_s = status["demand_age_s"]
    yield "Fleet", f"{status['fleet']}, {status['unit_count']:,} units"
    yield "Daemon", f"{state}{role}{', shadow' * status['shadow']}"
    yield "Started", f"{status['started_at'][:19]}Z, version {status['version']}"
    yield "Last demand", "none yet" if age_s is None else f"{age_s:.1f} s ago"


def _of_schedule(schedule: dict[str, Any] | None) -> Facts:
    if schedule is None:
        yield "Schedule", "none yet"
        return
    gap = "" if schedule["gap"] is None else f", gap {schedule['gap']:.1e}"
    yield "Schedule", f"{schedule['sequence']} at {schedule['issued_at'][:19]}Z"
    yield "Status", f"{schedule['status']} by {schedule['method']}{gap}"
    yield "Demand", f"{number(schedule['demand_mw'])} MW"
    yield "Imbalance", f"{number(schedule['imbalance_mw'])} MW"
    if (measured_mw := schedule.get("measured_imbalance_mw")) is not None:
        yield "Measured imbalance", f"{number(measured_mw)} MW"
    yield "Fuel cost", f"{number(schedule['fuel_cost_per_h'])} per hour"
    for name, key in (("Hull price", "hull_price_per_mwh"), ("Price", "price_per_mwh")):
        if schedule.get(key) is not None:
            yield name, f"{number(schedule[key])} per MWh"


def _of_site(site: dict[str, Any] | None) -> Facts:
    if site is None:
        return
    currency = f" {site['currency']}".rstrip()
    for label, key, unit in (
        ("Prices", "prices", currency),
        ("Available", "available_mw", " MW"),
        ("Stored", "energy_mwh", " MWh"),
    ):
        if figures := [f"{name} {value:.4g}{unit}" for name, value in site[key].items()]:
            yield label, listed(figures)
    for state in sorted({*site["states"].values()} - {"running", "tripped"}):
        units = [unit_id for unit_id, its in site["states"].items() if its == state]
        yield state.replace("_", " ").capitalize(), listed(units)
    for change in site["changes"][:_MOST_CHANGES]:
        when = "now" if change["due"] else f"at {change['at'][:19]}Z"
        text = f"{'start' if change['run'] else 'stop'} {change['unit']} {when}"
        if change["needed"]:
            text += ", to meet demand"
        elif (change["saving"] or 0) > 0:
            text += f", which saves {number(change['saving'])}{currency}"
        yield "Advice" if site["commitment"] == "advice" else "Planned", text


def _abnormal(status: dict[str, Any]) -> Facts:
    states = (status.get("site") or {}).get("states", {})
    offline = [unit for unit in status["offline"] if states.get(unit, "tripped") == "tripped"]
    yield "Offline", listed(offline) or "none"
    if status.get("unreachable"):
        yield "Unreachable", listed(status["unreachable"])
    for unit_id, override in status["overrides"].items():
        until = f"{override['until'][:19]}Z" if override["until"] else "released"
        reason = f": {override['reason']}" if override["reason"] else ""
        yield "Override", f"{unit_id} at {override['mw']:g} MW until {until}{reason}"
    for alarm in status["alarms"]:
        yield "ALARM", f"{alarm['kind']}: {alarm['what']}; {alarm['why']}"
    if not status["alarms"]:
        yield "Alarms", "none"
