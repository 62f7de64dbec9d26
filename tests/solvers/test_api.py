import json
import subprocess
import sys
import time

import numpy as np
import pytest

from basepoint import InputError, load_fleet, solve
from basepoint.model.checks import parse_fleet
from basepoint.solvers import api
from basepoint.solvers.published import runner

GAING6 = load_fleet("gaing6")
SHORT = {"max_iterations": 5}
each_method = pytest.mark.parametrize("method", api.METHODS[1:])


def replace_search(monkeypatch, search):
    api.warm_up("hooke-jeeves")
    method = runner.PUBLISHED["hooke-jeeves"]._replace(search=search)
    monkeypatch.setitem(runner.PUBLISHED, "hooke-jeeves", method)


def test_every_published_method_is_offered():
    assert (api.EXACT, *runner.PUBLISHED) == api.METHODS


def test_the_exact_path_does_not_import_the_methods():
    code = (
        "import sys, basepoint; from basepoint.solvers import api;"
        "api.check_options(basepoint.load_fleet('gaing6'), api.Options());"
        "sys.exit(any('published' in name for name in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@each_method
def test_a_method_reports_its_search_proves_nothing_and_needs_no_exact_solver(method, monkeypatch):
    monkeypatch.delattr(api, "solve_exact")
    data = solve(GAING6, 1263, method, parameters=SHORT).to_dict()
    search = json.loads(json.dumps(data, allow_nan=False))["search"]
    assert (data["method"], data["status"]) == (method, "feasible")
    assert data["lower_bound_per_h"] is data["gap"] is None
    assert (search["iterations"], search["stopped_by"]) == (5, "max_iterations")
    assert search["evaluations"] >= 5
    assert len(search["history_per_h"]) == 6
    assert search["history_per_h"][-1] == pytest.approx(data["objective_per_h"])


@each_method
def test_the_seed_alone_decides_the_answer(method):
    first, again, other = (
        solve(GAING6, 1263, method, seed=seed, parameters=SHORT).units for seed in (-7, -7, 2**70)
    )
    assert first == again != other


@each_method
def test_a_method_stops_at_its_evaluation_limit(method):
    search = solve(GAING6, 1263, method, parameters={"max_evaluations": 200}).dispatch.search
    assert search.stopped_by == "max_evaluations"
    assert 200 <= search.evaluations < 1000


@each_method
def test_a_method_answers_at_a_deadline_and_leaves_time_over(method, monkeypatch):
    runner.compile_kernels(method)
    ticks = iter(range(10**9))
    monkeypatch.setattr(time, "perf_counter", lambda: next(ticks) * 0.005)
    schedule = solve(GAING6, 1263, method, deadline_s=1)
    assert (schedule.method, schedule.dispatch.search.stopped_by) == (method, "deadline")
    assert schedule.dispatch.timed_out
    assert 700 <= schedule.solve_ms < 750


@each_method
def test_demand_that_nothing_could_meet_stays_the_methods_answer(method):
    schedule = solve(load_fleet("sinha13"), 3000, method, parameters=SHORT)
    assert (schedule.method, schedule.status, schedule.imbalance_mw) == (method, "shortfall", -40)


@each_method
def test_a_fleet_with_nothing_to_move_is_answered(method):
    units = [{"id": "fixed", "min_mw": 5, "max_mw": 5, "cost": {"linear": 2}}]
    schedule = solve(parse_fleet({"name": "rigid", "units": units}), 5, method)
    assert (schedule.method, schedule.objective_per_h) == (method, 10)


@each_method
def test_a_method_minimises_the_weighted_emission(method):
    fleet = load_fleet("dhillon6-emission")
    cleanest = solve(fleet, 700, emission_weight=0).emission_kg_per_h
    schedule = solve(fleet, 700, method, emission_weight=0)
    assert schedule.emission_kg_per_h == pytest.approx(cleanest, rel=1e-3)


def test_the_exact_solver_answers_for_a_method_that_raises(monkeypatch):
    replace_search(monkeypatch, lambda *_: 1 / 0)
    data = solve(GAING6, 1263, "hooke-jeeves").to_dict()
    assert (data["method"], data["status"]) == ("exact", "optimal")
    assert data["fallback"].startswith("hooke-jeeves failed: ZeroDivisionError")


def test_the_exact_solver_answers_for_a_method_that_diverges(monkeypatch):
    replace_search(monkeypatch, lambda *_: iter([np.full(6, np.nan)]))
    schedule = solve(GAING6, 1263, "hooke-jeeves")
    assert (schedule.method, schedule.dispatch.fallback) == (
        "exact",
        "hooke-jeeves failed: it diverged",
    )


def test_the_exact_solver_answers_for_a_method_that_has_no_point_by_the_deadline():
    schedule = solve(GAING6, 1263, "immune-genetic", deadline_s=1e-9)
    assert schedule.method == "exact"
    assert "deadline" in schedule.dispatch.fallback


def test_the_exact_solver_answers_where_only_it_can_meet_demand():
    # Each unit is off or full, and only 7 + 11 makes 18.
    units = [
        {"id": f"G{mw}", "min_mw": 0, "max_mw": mw, "prohibited_zones": [[0, mw]], "cost": {}}
        for mw in (17, 7, 11)
    ]
    fleet = parse_fleet({"name": "blocks", "units": units})
    parameters = {"start": "17,0,0", "max_iterations": 1, "step": 1e-3}
    schedule = solve(fleet, 18, "hooke-jeeves", parameters=parameters)
    assert (schedule.method, schedule.status) == ("exact", "optimal")
    assert "1 MW of demand" in schedule.dispatch.fallback


@pytest.mark.parametrize(
    ("method", "keys", "message"),
    [
        ("hook-jeeves", {}, "did you mean 'hooke-jeeves'"),
        ("exact", {"parameters": {"step": 1}}, "exact has no parameters"),
        ("exact", {"deadline_s": float("nan")}, "deadline"),
        ("exact", {"gap": -1}, "gap"),
        ("hooke-jeeves", {"seed": 1.5}, "seed"),
        ("hooke-jeeves", {"parameters": {"stp": 1}}, "did you mean 'step'"),
        ("hooke-jeeves", {"parameters": {"reduction": "1"}}, "reduction: .* greater than 1"),
        ("hooke-jeeves", {"parameters": {"step": "nan"}}, "step: found 'nan'"),
        ("hooke-jeeves", {"parameters": {"start": "1,2"}}, "2 outputs, and there are 6 units"),
        ("fletcher-reeves", {"parameters": {"penalty": "inner"}}, "'exterior' or 'mixed'"),
        ("immune-genetic", {"parameters": {"max-iterations": 0}}, "max_iterations: found 0"),
    ],
)
def test_an_option_that_cannot_be_used_is_refused_with_its_cause(method, keys, message):
    with pytest.raises(InputError, match=message):
        solve(GAING6, 1263, method, **keys)
