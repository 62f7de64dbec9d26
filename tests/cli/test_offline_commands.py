"""`solve`, `compare`, `evaluate` and `tradeoff`, as a user runs them."""

import json
import sys

import pytest

from basepoint.cli.main import main

AREAS = "A1=400,A2=200,A3=350,A4=300"
MARKUP = {
    "name": "$a^$ [bold]",
    "units": [
        {
            "id": name,
            "min_mw": 0,
            "max_mw": 10,
            "cost": {"quadratic": price},
            "emission": {"quadratic": 1 / price},
        }
        for name, price in (("[red]x", 1), (":smile:", 2))
    ],
}


@pytest.fixture
def run(capsys):
    def run(line, *words):
        status = main([*line.split(), *map(str, words)])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def markup(tmp_path):
    path = tmp_path / "fleet.json"
    path.write_text(json.dumps(MARKUP))
    return path


def words(text):
    return [line.split() for line in text.splitlines()]


def test_solve_prints_units_costs_and_the_proof(run):
    status, out, err = run("solve gaing6 --demand 1263")
    assert (status, err) == (0, "")
    assert ["G1", "440.00", "447.504", "100", "500"] in words(out)
    assert ["Status", "optimal"] in words(out)
    assert ["Fuel", "cost", "15449.8995", "per", "hour"] in words(out)


def test_solve_prints_areas_and_ties(run):
    _, out, _ = run("solve streiffert16 --demand", AREAS)
    assert ["A3", "A4", "-100.000", "100"] in words(out)
    assert ["Objective", "7337.0140", "per", "hour"] in words(out)


@pytest.mark.parametrize(("demand", "expected"), [(5000, "shortfall"), (-5, "surplus")])
def test_solve_exits_with_3_when_demand_is_not_met(run, demand, expected):
    status, out, _ = run("solve sinha13 --json --demand", demand)
    assert (status, json.loads(out)["status"]) == (3, expected)


def test_solve_passes_parameters_to_a_method_and_reports_its_search(run):
    line = "solve bouadi14-linear --demand 259 --method fletcher-reeves"
    _, out, _ = run(line, "--parameter", "start=140,105", "--parameter", "max-iterations=2")
    assert "2 iterations" in out
    assert "before repair" in out


def test_solve_says_when_the_exact_solver_answered(run):
    line = "solve sinha13 --demand 1800 --method hybrid-simplex --parameter max_evaluations=1"
    status, _, err = run(line)
    assert status == 0
    assert "exact answered, because hybrid-simplex failed" in err


@pytest.mark.parametrize("command", ["solve", "evaluate --dispatch 5,5"])
def test_names_stay_text_in_tables(run, markup, command):
    _, out, _ = run(command, markup, "--demand", 10)
    assert "[red]x" in out
    assert ":smile:" in out


def test_compare_summarises_its_runs(run):
    line = "compare sinha13 --demand 1800 --method pattern-search --seeds 3 --first-seed 4"
    data = json.loads(run(line, "--json")[1])
    (method,) = data["methods"]
    costs = [each["objective_per_h"] for each in method["runs"]]
    assert [each["seed"] for each in method["runs"]] == [4, 5, 6]
    assert (method["best_per_h"], method["worst_per_h"]) == (min(costs), max(costs))
    assert method["mean_per_h"] == pytest.approx(sum(costs) / 3)
    assert method["above_optimum_per_h"] == pytest.approx(min(costs) - 17963.8292, abs=1e-3)
    assert ["pattern-search", "3", f"{min(costs):.2f}"] in [row[:3] for row in words(run(line)[1])]


@pytest.mark.parametrize(
    ("command", "label"), [("compare --seeds 1", "immune-genetic"), ("tradeoff", "w = 1")]
)
def test_a_plot_is_written_and_names_stay_text_in_it(run, markup, tmp_path, command, label):
    plot = tmp_path / "plot.svg"
    assert run(command, markup, "--demand", 10, "--plot", plot)[0] == 0
    assert label in plot.read_text()
    assert MARKUP["name"] in plot.read_text()


def test_a_plot_without_matplotlib_names_the_extra(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, out, err = run("compare sinha13 --demand 1800 --plot plot.png")
    assert (status, out) == (2, "")
    assert "[plot]" in err


def test_evaluate_explains_a_cost_below_the_optimum(run):
    line = "evaluate gaing6 --demand 1263 --dispatch 449.46,172.88,263.41,143.49,164.91,81.252"
    status, out, _ = run(line)
    assert status == 0
    assert "cheaper only because it misses a constraint" in out
    assert "G6 is 3.748 MW inside its prohibited zone" in out
    data = json.loads(run(line, "--json")[1])
    assert [each["limit"] for each in data["violations"]] == ["zone", "shortfall"]
    assert data["fuel_cost_per_h"] == pytest.approx(15443.85, abs=0.01)
    assert data["imbalance_mw"] == pytest.approx(-0.488, abs=0.001)


def test_evaluate_takes_demand_and_flows_from_a_schedule(run, tmp_path):
    path = tmp_path / "schedule.json"
    path.write_text(run("solve streiffert16 --json --demand", AREAS)[1])
    data = json.loads(run("evaluate streiffert16 --json --dispatch", path)[1])
    assert data["feasible"]
    assert data["ties"] == json.loads(path.read_text())["ties"]
    idle = json.loads(run("evaluate streiffert16 --json --flows 0,0,0,0,0,0 --dispatch", path)[1])
    assert not idle["feasible"]


def test_tradeoff_prints_its_points_and_their_limitation(run):
    line = "tradeoff dhillon6-emission --demand 700 --points 4"
    assert "convex hull" in run(line)[1]
    weights = [point["weight"] for point in json.loads(run(line, "--json")[1])["points"]]
    assert (len(weights), weights[0], weights[-1]) == (4, 1, 0)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve gaing6 --demand 12,5", "with a point for decimals"),
        ("solve gaing6 --demand nan", "finite"),
        ("solve streiffert16 --demand 900", "A1=MW,A2=MW"),
        ("solve streiffert16 --demand A1=1,A1=2", "'A1' is given twice"),
        ("solve streiffert16 --demand A1=1,5", "NAME=VALUE"),
        ("solve gaing6 --demand 1263 --emission-weight 0.5", "has none"),
        ("solve gaing6 --demand 1263 --deadline 0", "above 0"),
        ("compare gaing6 --demand 1263 --method simplex", "hybrid-simplex"),
        ("compare gaing6 --demand 1263 --parameter step=1", "must start with a method"),
        ("compare gaing6 --demand 1263 --plot plot.txt", ".png"),
        ("compare gaing6 --demand 1263 --plot nowhere/plot.png", "no folder"),
        ("evaluate benasla9 --dispatch 1,2,3", "--demand"),
        ("evaluate benasla9 --demand 315 --dispatch 1,,3", "G2: found nothing"),
        ("evaluate benasla9 --demand 315 --dispatch G1=1,G2=2", "no output for 'G3'"),
        ("evaluate benasla9 --demand 315 --dispatch nothing.csv", "cannot be read"),
        ("tradeoff gaing6 --demand 1263", "no emission curves"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(run, line, message):
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert message in err


def test_a_demand_that_looks_like_kilowatts_is_pointed_out(run, markup):
    status, _, err = run("solve --demand 2900", markup)
    assert (status, "2900 kW is 2.9 MW" in err) == (3, True)
    assert "warning" not in run("solve --demand 29", markup)[2]
