import openpyxl
import pytest

from basepoint.formats.importers.api import ImportOptions, import_fleet
from basepoint.formats.importers.spreadsheet.columns import field_of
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
        None: "Start cost|Min up time (h)|Min down|Qmax|Latitude|Notes|Up|Startup ramp",
    }.items(),
)
def test_columns_are_known_by_the_names_that_people_use(field, names):
    assert {name: field_of(name) for name in names.split("|")} == dict.fromkeys(
        names.split("|"), field
    )


RISING = {"constant": 1, "linear": 2, "quadratic": 3}
FALLING = {"constant": 3, "linear": 2, "quadratic": 1}
HEAT = "Heat rate (BTU/kWh),Fuel price ($/MMBTU)"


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
        ("Cost (cents per kWh)", "4", {}, {"linear": 40}),
        ("Linear ($/h),Quadratic ($/h)", "2,3", {}, {"linear": 2, "quadratic": 3}),
        ("Cost ($ per megawatt-hour)", "4", {}, {"linear": 4}),
        ("Marginal fuel cost ($/MWh),VOM", "20,2", {}, {"linear": 22}),
        ("Cost (pence/kWh)", "4", {}, {"linear": 40}),
        ("Cost (mills/kWh)", "4", {}, {"linear": 4}),
        ("Cost (C$/MWh),No-load cost (k$/h)", "4,1.2", {}, {"constant": 1200, "linear": 4}),
        ("Cost ($/MWh),Fuel price ($/GJ)", "4,9", {}, {"linear": 4}),
        (
            "a (MBtu/h),b (MBtu/MWh),c (MBtu/MW²h),Fuel cost ($/MBtu)",
            "0.5,1,1.5,2",
            {},
            RISING,
        ),
        (f"No-load (MMBTU/h),{HEAT}", "510,9000,3", {}, {"constant": 1530, "linear": 27}),
        (f"{HEAT},VOM,Marginal cost", "9000,3,2,29", {}, {"linear": 29}),
        (f"{HEAT},VOM,Marginal cost", "9000,3,2,", {}, {"linear": 29}),
        (f"{HEAT},VOM,Fuel cost ($/MWh)", "9000,3,2,27", {}, {"linear": 29}),
        (f"{HEAT},Cost", "9000,3,29", {"columns": {"linear": "Cost"}}, {"linear": 29}),
        (f"{HEAT},Cost", "9000,3,2", {"columns": {"vom": "Cost"}}, {"linear": 29}),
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


@pytest.mark.parametrize("cell", ["2500 kWp", "2.5 MWp", "2.5MWac", "2500 ekW"])
def test_a_rating_may_be_written_as_its_vendor_does(imported, cell):
    assert imported(f"Unit,Capacity,Cost ($/MWh) / G,{cell},10").fleet.units[0].max_mw == 2.5


@pytest.mark.parametrize(
    ("head", "per_mw"),
    [
        ("Unit,Min (kWe),Max (kWe),Cost ($/MWh)", 1e3),
        ("Unit,Min,Max (kilowatts),Cost ($/MWh)", 1e3),
        ("Unit,Min,Rating (kVA),Cost ($/MWh)", 1e3),
        ("Unit,Min (W),Max (W),Cost ($/MWh)", 1e6),
        ("Unit,Output (kW),,Cost / ,Min,Max,$/MWh", 1e3),
        (",kW,kW,$/MWh / Unit,Min,Max,Cost", 1e3),
        ("All powers in kW / Unit,Min,Max,Cost ($/MWh)", 1e3),
        ("Our 2 GW fleet; capital in $/kW / Unit,Min,Max,Cost", 1),
        ("GW Energy Ltd / Unit,Min,Max,Cost", 1),
        ("Total capacity (GW),0.1 / Unit,Min,Max,Cost", 1),
        ("Note:,costs in $/MWh and limits in MW / Unit,Min,Max,Cost", 1),
        ("Boilers in kW / Unit,Min,Max (MW),Cost", 1),
    ],
)
def test_the_unit_of_the_limits_is_found_wherever_it_stands(imported, head, per_mw):
    (read,) = imported(f"{head} / A,{10 * per_mw:.0f},{100 * per_mw:.0f},20").fleet.units
    assert (read.id, read.min_mw, read.max_mw, read.cost.linear) == ("A", 10, 100, 20)


@pytest.mark.parametrize("heading", ["Costs ($/MWh)", "Cost ($/h)"])
def test_a_merged_heading_is_not_the_unit_of_its_first_column(imported, heading):
    (read,) = imported(f",,{heading}, / Unit,Pmax,No-load cost,Cost / A,9,200,8").fleet.units
    assert (read.cost.constant, read.cost.linear) == (200, 8)


def test_totals_are_told_from_units_with_such_names(imported):
    fleet, notes = imported(
        "Unit,Pmax,Cost / Fleet total,350,9 / A,100,1 / B,200,2 / Coal subtotal,300,2"
        " / C,50,3 / Total Energies 2,70,4 / Average,105,2"
    )
    assert fleet.unit_ids == ("A", "B", "C", "Total Energies 2")
    assert "not the total" in "".join(notes)


def test_a_percentage_is_read_as_the_workbook_shows_it(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Min (%)", "Max", "Cost"], [0.4, 200, 1], [40, 200, 1], [40, 200, 1]):
        book.active.append(row)
    book.active["A2"].number_format, book.active["A3"].number_format = "0%", '0"%"'
    book.save(tmp_path / "f.xlsx")
    assert [unit.min_mw for unit in import_fleet(tmp_path / "f.xlsx").fleet.units] == [80] * 3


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
        ("Unit,Pmin,Pmax,cost / G,9,1,1 / G,0,1,1", "unit G-1: max_mw: "),
        ("Pmax,c0,c1,c2 / 9,240,n/a,0.007", "line 2, column 'c1': .*write 0"),
        ("Unit,Pmax,cost", "no unit"),
        ("Pmax,Burn ($/MWh),VOM / 9,20,2", "no column has the cost"),
        ("Unit,Pmax,cost / A,9,1 / B,8,1 / Total in service,12,1", "looks like a total"),
        ("Pmin,Pmax,cost / 4 kg,9,1", "found '4 kg'"),
        ("Pmax,Cost ($/h) / 9,1", "no column has the cost"),
        ("Pmax,Price ($/MMBTU) / 9,1", "--map fuel_price"),
        ("Pmax,cost,Fixed cost ($/MWh) / 9,1,2", "--map vom"),
        ("Pmax,c0,c1,c2 (10^-3 $/MW²h) / 9,0,1,2", "power of ten"),
        ("Pmax,c0,c1,Fuel price ($/GJ) / 9,1,2,3", "may be heat or money"),
        ("Pmax,c0,c1 (GJ/MWh) / 9,1,2", "--fuel-price fuel=PRICE"),
        (f"Pmax,{HEAT},Cost / 9,9000,3,5", "--map linear=COLUMN if it includes the fuel"),
    ],
)
def test_what_is_unclear_is_refused_with_the_way_to_settle_it(imported, text, cause):
    with pytest.raises(InputError, match=cause):
        imported(text)
