"""The cycle with a real broker, in this process, where a solver or planner can be made to fail."""

import asyncio
import contextlib
import threading
import time

import pytest

from basepoint.control.alarms import Kind
from basepoint.control.planning.advice import PlanRequest
from basepoint.control.task import Task
from basepoint.service.mqtt.link import connect
from basepoint.service.runtime.trigger import Trigger
from basepoint.service.settings.daemon import Settings
from basepoint.solvers.published import runner
from tests.support.offline import OfflineDaemon
from tests.support.sample_fleets import outputs_mw, small_fleet
from tests.support.servers import PATIENCE_S, any_broker

DEMAND, STATUS = "basepoint/north/demand", "basepoint/north/units/G1/status"


@pytest.fixture
def running(tmp_path):
    @contextlib.asynccontextmanager
    async def run(fleet=None, **settings):
        with any_broker(tmp_path / "broker") as broker:
            chosen = Settings(fleet="-", broker=broker.url, **settings)
            bench = OfflineDaemon(tmp_path, fleet or small_fleet(), chosen)
            bench.setup.warm_up()
            async with connect(chosen, bench.publisher.read_back.hear) as link:
                task = asyncio.create_task(bench.cycle.run(link))
                yield bench
                bench.cycle.stop()
                await task

    return run


async def until(condition):
    async with asyncio.timeout(PATIENCE_S):
        while not (value := condition()):  # noqa: ASYNC110
            await asyncio.sleep(0.002)
    return value


async def dispatched(bench, demand_mw):
    bench.hear(DEMAND, demand_mw)
    await until(lambda: (bench.view.document or {}).get("demand_mw") == demand_mw)
    return bench.view.document


async def test_inputs_come_in_while_a_solve_runs_and_collapse_to_the_latest(running, monkeypatch):
    async with running() as bench:
        solving, release, solve = threading.Event(), threading.Event(), Task.solve

        def slow(task, options):
            solving.set()
            release.wait(PATIENCE_S)
            return solve(task, options)

        monkeypatch.setattr(Task, "solve", slow)
        bench.hear(DEMAND, 300)
        await until(solving.is_set)
        for demand_mw in range(280, 295):
            bench.hear(DEMAND, demand_mw)
        release.set()
        assert (await dispatched(bench, 295))["sequence"] == 2


async def test_when_the_solver_fails_the_setpoints_hold_and_a_trip_still_goes_out(
    running, monkeypatch
):
    async with running() as bench:
        await dispatched(bench, 300)
        monkeypatch.setattr(Task, "solve", lambda *_: 1 / 0)
        bench.hear(STATUS, {"online": False})
        await until(lambda: bench.view.document["method"] == "hold")
        assert outputs_mw(bench.view.document) == [0, 100, 90]
        assert "ZeroDivisionError" in bench.controller.alarms.get(Kind.SOLVER_FAILURE).why
        assert bench.counts.fallbacks == 0
        monkeypatch.undo()
        await dispatched(bench, 200)
        assert Kind.SOLVER_FAILURE not in bench.controller.alarms


async def test_when_a_method_fails_the_exact_solver_answers_and_is_counted(running, monkeypatch):
    async with running(method="pattern-search") as bench:
        monkeypatch.setattr(runner, "run_method", lambda *_: 1 / 0)
        schedule = await dispatched(bench, 300)
        assert (schedule["method"], schedule["status"]) == ("exact", "optimal")
        assert bench.counts.fallbacks == 1


async def test_a_plan_that_hangs_and_then_fails_delays_no_setpoint(running, monkeypatch):
    async with running(small_fleet(look_ahead_s=600)) as bench:
        planning, release = threading.Event(), threading.Event()

        def stuck(request, deadline_s):
            planning.set()
            release.wait(PATIENCE_S)
            raise MemoryError

        monkeypatch.setattr(PlanRequest, "solve", stuck)
        await dispatched(bench, 300)
        await until(planning.is_set)
        for demand_mw in (301, 302, 303):
            await dispatched(bench, demand_mw)
        assert bench.counts.plans == {"made": 0, "failed": 0}
        release.set()
        await until(lambda: Kind.PLAN_FAILURE in bench.controller.alarms)


async def test_a_lone_change_does_not_wait_for_the_gap_but_a_pile_does():
    trigger = Trigger(burst_gap_s=3600)
    trigger.begin()
    trigger.note_change(time.monotonic())
    await asyncio.wait_for(trigger.until_due(cycle_s=3600), PATIENCE_S)
    trigger.note_change(time.monotonic())
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(trigger.until_due(cycle_s=3600), 0.05)
