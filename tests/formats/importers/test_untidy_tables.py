"""Shares of capacity, what stands around a table of units, and figures that are unlikely."""

import pytest
import xlwt

from basepoint.cli.main import main
from basepoint.formats.importers.api import ImportOptions, import_fleet
from basepoint.model.errors import InputError
from tests.support.tables import write_table


@pytest.fixture
def imported(tmp_path):
    return lambda text, **flags: import_fleet(write_table(tmp_path, text), ImportOptions(**flags))


def limits(fleet):
    return [(unit.min_mw, unit.max_mw, unit.cost.linear) for unit in fleet.units]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("p_nom,p_min_pu,p_max_pu,marginal_cost / A,500,0.32,0.8,21", {}),
        ("Pmax,Pmin (p.u.),Cost / A,400,0.4,21", {}),
        ("Pmax,MinLoadFraction,Cost / A,400,0.4,21", {}),
        ("Pmax,min_stable_level_pct,Cost / A,400,40,21", {}),
        ("Pmax,Minimum load ratio,Cost / A,400,0.4,21", {}),
        ("Pmax,Min load (% of rated),Cost / A,400,40,21", {}),
        ("Pmax,Min load (%),Cost / A,400,0.4,21", {}),
        ("Pmax,MinStableFactor,Cost / A,400,40,21", {}),
        ("Pmax,Min load,Cost / A,400,40%,21", {}),
        ("Capacity (MW),Min stable,Cost / A,400,0.4,21", {}),
        ("Pmax,Pmin,Cost / A,400,0.4,21", {"units": {"min_mw": "pu"}}),
        ("Existing_Cap_MW,Max_Cap_MW,Min_Cap_MW,Min_Power,Cost / A,400,-1,0,0.4,21", {}),
        ("Capacity,Min,Cost / A,0.4 GW,160000 kW,2.1 ct/kWh", {}),
        ("Capacity,Unit,Min,Cost / A,400000,kW,160 MW,$21/MWh", {}),
        ("max_kw,min_kw,eur_per_kwh / A,400000,160000,0.021", {}),
        ("Max,Min,Cost / A,4e5,16e4,21", {"units": {"max_mw": "kW", "linear": "$/MWh"}}),
        ("Pmax,Capacity,Pmin,Cost / A,400,420,160,21", {"ignore": ["cap*"]}),
        ("Pmax,Pmin,Heat rate (GJ/MWh),Marginal cost / A,400,160,9,21", {}),
    ],
)
def test_limits_are_read_in_any_measure(imported, text, flags):
    assert limits(imported(f"Name,{text}", **flags).fleet) == [(160, 400, 21)]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("p_nom,ramp_limit_up / A,1,400,0.3", {}),
        ("Capacity,Ramp_Up_Percentage / A,1,400,0.3", {}),
        ("Pmax,Ramp up (pu/h) / A,1,400,0.3", {}),
        ("Pmax,Ramp (%/h) / A,1,400,0.3", {}),
        ("Pmax,Ramp (%/min) / A,1,400,0.5", {}),
        ("Pmax,ramp_rate_pu / A,1,400,0.3", {"ramp_per": "hour"}),
        ("Pmax,Ramp / A,1,400,2 MW/min", {}),
        ("Pmax,Ramp / A,1,400,30", {"units": {"ramp": "%/h"}}),
    ],
)
def test_a_ramp_may_be_a_share_of_capacity(imported, text, flags):
    (unit,) = imported(f"Name,Cost,{text}", **flags).fleet.units
    assert 3600 * unit.ramp.up_mw_per_s == pytest.approx(120)


@pytest.mark.parametrize(
    "names",
    [
        "Fuel curve gamma (€/MW²h),Fuel curve beta (€/MWh),Fuel curve alpha (€/h)",
        "Square running cost (£/MW^2h),Linear running cost (£/MWh),Fixed running cost (£/h)",
    ],
)
def test_long_names_of_coefficients_are_known_by_their_units(imported, names):
    cost = imported(f"Unit,Pmax,{names} / A,9,3,2,1").fleet.units[0].cost
    assert (cost.constant, cost.linear, cost.quadratic) == (1, 2, 3)


HEAD, A, B = "Unit,Pmin,Pmax,Cost", "A,1,9,20", "B,2,8,30"


@pytest.mark.parametrize(
    "text",
    [
        f"{HEAD} / {A},,see the 2024 test / {B}",
        f"{HEAD} / {A},overhauled / {B}",
        f"{HEAD},, / {A},,Checked in May / {B},, / ,,,,,by Operations",
        f"{HEAD},,Peak load,15 / {A},,Price,7 / {B},,,",
        f"{HEAD} / {A} / {B} /  / Hour,Demand / 1,5 / 2,6",
        f"{HEAD} / {A} / {B} / Hour,Demand (MW) / 1,5 / 2,6",
        f"{HEAD} / {A} / {B} /  / Line,From,To,Rating / L1,1,2,50",
        f"{HEAD} / {A} / {B} /  / Bus,Load,Vmin,Vmax / N1,5,0.9,1.1",
        f"{HEAD} / {A} / {B} /  / Assumptions / Peak load,15 / Reserve,3",
        f"{HEAD} / {A} / {B} /  / Peak load,15",
        f"{HEAD} / {A} / {B} /  / Planned / Name,Capacity (kW),Cost ($/kWh) / C,900,0.1",
        f"Hour,Demand / 1,5 / 2,6 /  / {HEAD} / {A} / {B}",
        f"{HEAD} / {A} /  / Peakers / {HEAD} / {B}",
        f"{HEAD} /  / {A} /  / Peakers,(two sites) /  / {B}",
        "Unit,Pmin,Pmax,,Cost / A,1,9,,20 / B,2,8,,30",
        "Unit,A,B / Pmin,1,2 / Pmax,9,8 / Cost,20,30",
        "Parameter,Unit,A,B / Pmin,MW,1,2 / Pmax,MW,9,8 / Cost,$/MWh,20,30",
    ],
)
def test_what_stands_around_the_units_is_passed_over(imported, text):
    fleet, _ = imported(text)
    assert (fleet.unit_ids, limits(fleet)) == (("A", "B"), [(1, 9, 20), (2, 8, 30)])


def test_a_second_table_of_units_can_be_chosen(imported):
    text = f"{HEAD} / {A} /  / Name,Capacity (kW),Cost ($/kWh) / C,900,0.1"
    assert "warning: of 2 tables" in imported(text).notes[-1]
    assert limits(imported(text, table=2).fleet) == [(0, 0.9, 100)]


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("Name,Pmax,Cost / A,9,1 / A-1,9,1 / A,9,1", ("A-2", "A-1", "A-3")),
        ("Plant,Unit,Pmax,Cost / A,1,9,1 / A,2,9,1 / B,1,9,1", ("A 1", "A 2", "B 1")),
        ("Plant,Block,Pmin,Pmax,Cost / A,1,2,9,1 / A,2,3,8,2", ("A-1", "A-2")),
    ],
)
def test_repeated_names_are_told_apart(imported, text, ids):
    assert imported(text).fleet.unit_ids == ids


def test_an_old_workbook_is_read(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Units")
    for row, cells in enumerate([("Unit", "Pmax", "Cost", "Min"), (1, 400, 21)]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.write(1, 3, 0.4, xlwt.easyxf(num_format_str="0%"))
    book.save(tmp_path / "units.xls")
    assert limits(import_fleet(tmp_path / "units.xls").fleet) == [(160, 400, 21)]


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("Pmin (MW),Pmax (MW),Cost / 0.4,400,21", "a share of capacity, give --unit min_mw=pu"),
        ("Min load,Rated kW,Cost ($/kWh) / 30,500,0.3", "--unit min_mw=%"),
        ("Pmax,Ramp (MW/h),Cost / 400,0.3,21", "--unit ramp=pu/h"),
        ("Min load,Max (MW),Cost / 40,100,21 / 40,200,21", "--unit min_mw=%"),
        ("Name,Pmax,Cost / Alder,8,21 / ALDER,8,21", "differ only in spelling"),
        ("Pmax,Heat rate,Variable cost / 8,9.8,21", "taken to include the fuel"),
        ("Pmax,Turndown ratio,Cost / 8,4,21", "'Turndown ratio' may bear"),
        ("Pmax,Cost / 8000,21", "--unit max_mw=kW"),
        ("Pmax,Cost / 8,0.21", "linear=$/kWh"),
        ("Pmax,Cost ($/kWh) / 8,21", "in cents"),
        ("Pmax,VOM / 8,4", "the cost has no fuel"),
        ("kVA,Cost ($/kWh) / 500,0.3", "power factor"),
        ("Pmax,Qty,Cost / 8,3,21", "'Qty' may bear on dispatch"),
        ("Pmax,Heat rate (BTU/kWh),Fuel price ($/MMBTU) / 8,9.8,3", "--unit heat_rate="),
        ("Pmax,L/h 50%,L/h 100%,Fuel price ($/L) / 500,70,140,1", "--unit max_mw="),
        ("kW,L/h 50%,L/h 100%,Fuel price ($/L) / 900,240,210,1", "the curve falls"),
        ("Pmax,MW1,Price1,MW2,Price2 / 9,5,30,4,20", "cheaper than the one before"),
        ("Pmax,MW1,Price1,MW2,Price2 / 12,5,20,4,30", "max_mw is cut"),
        ("Pmin,Pmax,Ramp (MW/min),Cost,Built,Start cost / 100,400,4,21,1999,70", None),
    ],
)
def test_an_unlikely_figure_gets_a_warning_with_its_likely_cause(imported, text, advice):
    warnings = [note for note in imported(text).notes if note.startswith("warning")]
    assert any(advice in each for each in warnings) if advice else not warnings


def test_one_run_gives_every_complaint(imported):
    text = "Unit,Pmin,Pmax,Cost,CO2 (x/MWh),Ramp / A,1,lots,2,, / B,9,5,2,, / C,1,5,,1,2 / D,1,5,,,"
    with pytest.raises(InputError) as raised:
        imported(text, ignore=["Colour"])
    causes = ["'Colour'", "kg/MWh", "--ramp-per", "'lots'", "unit B: max_mw", "write 0"]
    assert [cause for cause in causes if cause not in str(raised.value)] == []


def test_a_row_for_each_year_is_not_numbered_into_more_units(imported):
    with pytest.raises(InputError, match="a row for each 'Year'"):
        imported("Name,Year,Pmax,Cost / A,2024,9,1 / A,2025,9,2")


def test_the_flags_for_tables_reach_the_reader(tmp_path, capsys):
    path = write_table(tmp_path, "Name,Fuel,Pmax,Pmin,heat_rate,Cost / A,coal,400,40,10,3")
    flags = ["--fuel-price", "coal=2/GJ", "--ignore", "Cost", "--unit", "min_mw=%", "--table", "1"]
    assert main(["import", str(path), *flags, "-o", str(tmp_path / "fleet.yaml")]) == 0
    assert main(["solve", str(tmp_path / "fleet.yaml"), "--demand", "200"]) == 0
    assert "4000.00" in capsys.readouterr().out


def test_a_share_in_a_fleet_file_is_warned_of_too(tmp_path, capsys):
    unit = "{id: A, min_mw: 0.4, max_mw: 400, cost: {linear: 9}, ramp: {up: 0.3, per: hour}}"
    main(["check", str(write_table(tmp_path, f"name: mine / units: [{unit}]", "fleet.yaml"))])
    printed = " ".join("".join(capsys.readouterr()).split())
    assert ("write 160" in printed, "over a day" in printed) == (True, True)


def test_names_that_look_the_same_are_one_name_and_near_ones_get_a_warning(tmp_path):
    names = ["S\xfcd", "Su\u0308d", "Elm 1", "Elm\xa01", "Birch", "Birch", "BIRCH"]
    text = " / ".join(["Name,Max (MW),Cost ($/MWh)", *(f"{name},50,20" for name in names)])
    fleet, notes = import_fleet(write_table(tmp_path, text))
    ids = ("S\xfcd-1", "S\xfcd-2", "Elm 1-1", "Elm 1-2", "Birch-1", "Birch-2", "BIRCH")
    assert fleet.unit_ids == ids
    assert any("only in spelling" in note and "'BIRCH'" in note for note in notes)


def test_a_curve_with_no_price_does_not_stop_a_table_that_has_its_costs(imported):
    result = imported("Rated kW,Cost ($/MWh),L/h at 50%,L/h at 100% / 500,310,74,138")
    assert limits(result.fleet) == [(0.25, 0.5, 310)]  # with no minimum, the first point
    assert any("warning: linear is taken to include the fuel" in note for note in result.notes)
