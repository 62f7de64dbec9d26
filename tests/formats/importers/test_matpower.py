import pytest

from basepoint.formats.importers.api import import_fleet
from basepoint.model.errors import InputError

GEN = "1 0 0 0 0 1 100 1 80 10"
COST = "2 0 0 3 0.1 5 150"


@pytest.fixture
def imported(tmp_path):
    def run(gen=GEN, cost=COST, rest=""):
        text = f"function mpc = c\nmpc.gen = [\n{gen}\n];\nmpc.gencost = [{cost}];\n{rest}"
        (tmp_path / "c.m").write_bytes(text.encode("latin-1"))
        return import_fleet(tmp_path / "c.m")

    return run


@pytest.mark.parametrize(
    ("row", "cost"),
    [
        (COST, {"constant": 150, "linear": 5, "quadratic": 0.1}),
        ("2 0 0 6 0 0 1d-3 0 5 0", {"linear": 5, "cubic": 0.001}),
        ("2 0 0 2 5 150 999", {"constant": 150, "linear": 5}),
        ("2, 0, 0, ... the rest\n 1, 7/2", {"constant": 3.5}),
        ("1 0 0 2 0 0 100 500 0 0", {"points": [[0, 0], [100, 500]]}),
        ("1 0 0 3 20 40 30 60 60 150", {"points": [[10, 20], [30, 60], [80, 210]]}),
        (f"{COST}; 2 0 0 3 9 9 9", {"constant": 150, "linear": 5, "quadratic": 0.1}),
    ],
)
def test_each_kind_of_cost_row_is_read(imported, row, cost):
    (unit,) = imported(cost=row).fleet.to_dict()["units"]
    assert unit == {"id": "G1", "min_mw": 10, "max_mw": 80, "cost": cost}


def test_units_out_of_service_are_left_out_whatever_their_limits(imported):
    fleet, notes = imported(f"1 0 0 0 0 1 100 0 0 15\n{GEN}", f"2 0 0 1 9; {COST}")
    assert (fleet.unit_ids, fleet.units[0].cost.constant) == (("G2",), 150)
    assert notes[0] == "left out: out of service (1 unit: 'G1')"


def test_comments_of_every_kind_are_passed_over(imported):
    gen = f"% {GEN};\n{GEN}; % it's Müller's ];\n%{{\n{GEN};\n%}}\n# {GEN}"
    assert imported(gen, rest="% mpc.gen(1, 9) = 0;\nmpc.gentype = {'ST'};").fleet.unit_ids == (
        "G1",
    )


def test_a_ramp_comes_from_the_first_column_that_has_one(imported):
    assert imported(f"{GEN} 0 0 0 0 0 0 0 25 30 0 0").fleet.units[0].ramp.up == 2.5


def test_an_infinite_limit_is_bounded_by_the_load(imported):
    fleet, notes = imported("1 0 0 0 0 1 100 1 Inf 0", rest="mpc.bus = [1 3 70; 2 1 30];")
    assert (fleet.units[0].max_mw, notes[-1]) == (100, "the load of the case is 100 MW")


def test_code_that_is_switched_off_is_no_obstacle(imported):
    rest = "fixed = {};\nif fixed\n    mpc.gen(1, 9) = 5;\nend\n"
    assert imported(rest=rest.format(0)).fleet.units[0].max_mw == 80
    with pytest.raises(InputError, match="changed by code"):
        imported(rest=rest.format(1))


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"cost": ""}, "no generator costs"),
        ({"cost": "2 0 0 5 1 0 0 0 0"}, "G1 .*degree 4"),
        ({"cost": "2 0 0 3 1 2"}, "n = 3, and 2 values"),
        ({"cost": "3 0 0 1 1"}, "model 1 or 2"),
        ({"cost": f"{COST};{COST};{COST}"}, "3 rows for 1 generators"),
        ({"cost": "1 0 0 2 80 9 10 1"}, "unit G1: cost.points"),
        ({"gen": "1 0 0 0 0 1 100 1 5 10"}, "in service with Pmax 5 below Pmin 10"),
        ({"gen": "1 0 0 0 0 1 100 0 80 10"}, "no unit that is in service"),
        ({"gen": "1 0 0 0 0 1 100 1 80"}, "9 columns"),
        ({"gen": "1 0 0 0 0 1 100 1 system('x') 10"}, "is not a number, and the file is never run"),
        ({"rest": "mpc.gencost(:, 5) = 2 * mpc.gencost(:, 5);"}, "changed by code"),
        ({"rest": "x = 1; mpc.gen = mpc.gen(2:end, :);"}, "changed by code"),
        ({"rest": "mpc.gen(mpc.gen(:, 1) == 1, 8) = 0;"}, "changed by code"),
        ({"rest": "mpc.gen(find(mpc.gen(:, 9) >= 1), 8) = 0;"}, "changed by code"),
        ({"rest": "for i=1:3 mpc.gen(i, 9) = 100; end"}, "changed by code"),
        ({"rest": "mpc = scale_load(2, mpc);"}, "changed by code"),
        ({"cost": f"{COST}] * [2"}, "changed by code"),
    ],
)
def test_a_case_is_refused_with_its_true_cause(imported, parts, cause):
    with pytest.raises(InputError, match=cause):
        imported(**parts)


def test_an_isolated_bus_takes_its_load_and_its_units_with_it(tmp_path):
    path = tmp_path / "case.m"
    path.write_text(
        "mpc.bus = [1 3 70; 2 4 20];\n"
        "mpc.gen = [1 0 0 0 0 1 100 1 99 0; 2 0 0 0 0 1 100 1 50 0];\n"
        "mpc.gencost = [2 0 0 2 9 0; 2 0 0 2 1 0];\n"
    )
    fleet, notes = import_fleet(path)
    assert (fleet.unit_ids, notes[-1]) == (("G1",), "the load of the case is 70 MW")
