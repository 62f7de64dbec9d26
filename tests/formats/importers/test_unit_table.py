import openpyxl
import pytest

from basepoint.formats.importers.api import ImportOptions, import_fleet
from basepoint.formats.importers.columns import field_of
from basepoint.model.errors import InputError
from tests.support.tables import write_table


@pytest.fixture
def imported(tmp_path):
    return lambda text, **flags: import_fleet(write_table(tmp_path, text), ImportOptions(**flags))


@pytest.fixture
def unit(imported):
    """The one unit of a table that has these columns after its id and limits."""

    def run(names, cells, **flags):
        return imported(f"id,Pmin,Pmax,{names} / G,10,200,{cells}", **flags).fleet.to_dict()[
            "units"
        ][0]

    return run


@pytest.mark.parametrize(
    ("field", "names"),
    {
        "id": "Unit|Name|Generator ID|unit_name|Gen|No.",
        "min_mw": "Pmin|Min MW|P_min (MW)|min_mw|Minimum output|MinMW|MW min|Min Stable Level|min",
        "max_mw": "PMAX|Max MW|Capacity [MW]|Max. output, MW|Pgmax|capacity_mw|Max capacity in MW",
        "constant": "No-load cost ($/h)|Fixed cost $/h|cost_constant|no_load_cost_per_h",
        "linear": "Marginal cost $/MWh|cost_per_mwh|Price (EUR/MWh)|$/MWh|cost_linear|Linear cost",
        "quadratic": "Quadratic ($/MW²h)|quad_coeff|cost quadratic $/MW^2h",
        "ramp_up": "ramp up MW/min|RampUp|Up ramp rate (MW/h)|UR|ramp_up_mw_per_min|Ramp up %/min",
        "ramp_down": "Ramp Down Limit|DR|ramp_dn_per_hour|ramp down MW/min",
        "ramp": "Ramp Rate MW/Min|ramp",
        "initial_mw": "P0|Initial output (MW)|initial_mw",
        None: "Start cost|Min up time (h)|Min down|Qmax|Fuel|Latitude|Notes|Up|Startup ramp",
    }.items(),
)
def test_columns_are_known_by_the_names_that_people_use(field, names):
    assert {name: field_of(name) for name in names.split("|")} == dict.fromkeys(
        names.split("|"), field
    )


RISING = {"constant": 1, "linear": 2, "quadratic": 3}
FALLING = {"constant": 3, "linear": 2, "quadratic": 1}


@pytest.mark.parametrize(
    ("names", "cells", "flags", "cost"),
    [
        ("a,b,c", "1,2,3", {"order": "constant-first"}, RISING),
        ("a,b,c", "1,2,3", {"order": "quadratic-first"}, FALLING),
        ("a ($/MW²h),b ($/MWh),c ($/h)", "1,2,3", {}, FALLING),
        ("c2,c1,c0", "1,2,3", {}, FALLING),
        ("x,y,z", "1,2,3", {"columns": {"constant": "x", "linear": "y", "quadratic": "z"}}, RISING),
        (
            "a,b,c,d",
            "1,2,3,4",
            {"order": "constant-first", "columns": {"cubic": "d"}},
            RISING | {"cubic": 4},
        ),
        (
            "ai,bi,ci,ei,fi",
            "1,2,3,300,0.03",
            {"order": "constant-first"},
            RISING | {"valve": {"amplitude": 300, "frequency": 0.03}},
        ),
        ("Cost (ct/kWh)", "4", {}, {"linear": 40}),
        ("Fuel cost ($/MWh),VOM", "20,3", {}, {"linear": 23}),
        ("Heat rate (BTU/kWh),Fuel price ($/MMBTU),VOM", "9000,3,2", {}, {"linear": 29}),
        ("Cost $/MWh,Fixed cost ($/kW-yr)", "5,90", {}, {"linear": 5}),
    ],
)
def test_costs_are_read_in_each_form(unit, names, cells, flags, cost):
    assert unit(names, cells, **flags)["cost"] == cost


@pytest.mark.parametrize(
    ("names", "cells", "flags", "ramp"),
    [
        ("ramp up MW/min,Ramp down (MW/h)", "2,-180", {}, {"up": 2, "down": 3, "per": "minute"}),
        ("Ramp rate (%/min)", "5", {}, {"up": 10, "down": 10, "per": "minute"}),
        ("UR,DR", "80,", {"ramp_per": "hour"}, {"up": 80, "per": "hour"}),
        ("ramp MW/min", "0", {}, None),
        ("ramp", "5", {"no_ramps": True}, None),
    ],
)
def test_ramps_keep_their_time(unit, names, cells, flags, ramp):
    assert unit(f"cost,{names}", f"1,{cells}", **flags).get("ramp") == ramp


@pytest.mark.parametrize(
    "cell", ["20-30; 40.5-50", '"[20,30] [40.5,50]"', '"20 to 30, 40.5 to 50"']
)
def test_prohibited_zones_are_read(unit, cell):
    assert unit("cost,POZ", f"1,{cell}")["prohibited_zones"] == [[20, 30], [40.5, 50]]


def test_a_sheet_as_people_keep_it_is_read_and_accounted_for(imported):
    fleet, notes = imported(
        "Our plants, 2025 / Name;Owner;Capacity;Cost;CO2;Status / ;;kW;€/MWh;t/MWh; / Thermal"
        " / 01;us;1.500,5;30,5;0,4;yes / Mill #2;us;800;12;;on / Old;us;9;1;;retired"
        " / Total;;2.309,5;;;"
    )
    assert fleet.to_dict()["units"] == [
        {
            "id": "01",
            "min_mw": 0,
            "max_mw": 1.5005,
            "cost": {"linear": 30.5},
            "emission": {"linear": 400},
        },
        {"id": "Mill -2", "min_mw": 0, "max_mw": 0.8, "cost": {"linear": 12}},
    ]
    told = [
        "'Owner'",
        "'Thermal'",
        "'Total'",
        "'Old'",
        "renamed",
        "min_mw is 0",
        "no emission_rate",
    ]
    assert [each for each in told if each not in "".join(notes)] == []


def test_a_workbook_is_read_but_not_a_formula_with_no_result(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Units"], [], ["Unit", "Min MW", "Max MW", "Cost"], [1, 5, 80, 1.234]):
        book.active.append(row)
    book.save(tmp_path / "f.xlsx")
    (read,) = import_fleet(tmp_path / "f.xlsx").fleet.units
    assert (read.id, read.min_mw, read.max_mw, read.cost.linear) == ("1", 5, 80, 1.234)
    book.active["B4"] = "=C4/2"
    book.save(tmp_path / "f.xlsx")
    with pytest.raises(InputError, match="line 4, column 'Min MW': found '=C4/2'"):
        import_fleet(tmp_path / "f.xlsx")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Pmax,a,b,c / 9,1,2,3", "ambiguous.*--order constant-first"),
        ("Pmax,c0,c1,c2,d / 9,1,2,3,4", "'d' looks like a coefficient"),
        ("Pmax,cost,ramp / 9,1,2", "--ramp-per"),
        ("Pmax,Capacity,cost / 9,9,1", "--map max_mw=COLUMN"),
        ("Unit,cost / G,1", "no column has the greatest output"),
        ("Unit,Pmax / G,1", "no column has the cost"),
        ("Pmax (kW),cost / 9,1", "name this column's unit"),
        ("Pmax (p.u.),cost / 9,1", "per unit"),
        ("Pmax,heat rate,fuel price / 9,10,3", "name the units"),
        ("Pmax,cost / 9,1,5", "line 2: it has 3 cells"),
        ("Pmax,cost / 9, / lots,1", "(?s)line 2, .*no cost.*line 3, column 'Pmax': found 'lots'"),
        ("Unit,Pmin,Pmax,cost / G,9,1,1 / G,0,1,1", "(?s)unit G: max_mw: .*unit G: id: duplicate"),
        ("Pmax,c0,c1,c2 / 9,240,n/a,0.007", "line 2, column 'c1': .*write 0"),
        ("Unit,Pmax,cost", "no unit"),
    ],
)
def test_what_is_unclear_is_refused_with_the_way_to_settle_it(imported, text, cause):
    with pytest.raises(InputError, match=cause):
        imported(text)
