"""Fuel curves, offers in bands, and fuel prices by name."""

import pytest

from basepoint.formats.importers.api import ImportOptions, import_fleet
from basepoint.model.errors import InputError
from basepoint.model.terms import curve_at
from tests.support.tables import EXAMPLES, write_table

DIESEL = {"fuel_prices": {"fuel": "2/L"}}
LITRES = "40,70,100,140"  # an hour, at a quarter to all of 500 kW


@pytest.fixture
def imported(tmp_path):
    return lambda text, **flags: import_fleet(write_table(tmp_path, text), ImportOptions(**flags))


def costs(fleet, *outputs_mw, index=0):
    unit = fleet.units[index]
    priced = [(1, unit.cost), *((fleet.prices[n], curve) for n, curve in (unit.buys or {}).items())]
    curves = [(price, curve.segments(unit.min_mw, unit.max_mw)) for price, curve in priced]
    return [sum(price * curve_at(curve, mw) for price, curve in curves) for mw in outputs_mw]


def at_each(pattern, loads=(25, 50, 75, 100)):
    return ",".join(map(pattern.format, loads))


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        (at_each("L/h @{}%"), LITRES),
        (at_each("Fuel at {}% load (litres/hr)"), LITRES),
        (at_each("{} % load [l/h]"), LITRES),
        (at_each("lph_{}"), LITRES),
        (at_each("fuel_{}pct_l_per_h"), LITRES),
        (at_each("fuel_{}_lph"), LITRES),
        (at_each("Verbrauch {}% (l/h)"), LITRES),
        (at_each("Consumption {} (L/h)", (0.25, 0.5, 0.75, "1.0")), LITRES),
        (at_each("{} load L/h", ("1/4", "1/2", "¾", "Full")), LITRES),
        (at_each("L/h at {} kW", (125, 250, 375, 500)), LITRES),
        (at_each("L/h @{}%", (110, 100, 75, 50, 25)), "160,140,100,70,40"),
        (at_each("Fuel {}%"), "40 L/h,70 L/h,100 L/h,140 L/h"),
        (at_each("gph {}%"), "10.5669,18.492,26.4172,36.9841"),
        (at_each("SFC {}% (L/kWh)"), "0.32,0.28,0.266667,0.28"),
        (at_each("kWh/L at {}%"), "3.125,3.571429,3.75,3.571429"),
        (at_each("Cost at {}% ($/h)"), "80,140,200,280"),
        (at_each("Average cost {}% ($/kWh)"), "0.64,0.56,0.533333,0.56"),
        (at_each("L/h {}%") + "," + at_each("g/kWh {}%"), LITRES + ",270,235,224,235"),
        (at_each("L/h {}%") + "," + at_each("NOx {}% (g/kWh)"), LITRES + ",9,8,7,7"),
        (at_each("Load {0} (kW),Fuel {0} (L/h)", "1234"), "125,40,250,70,375,100,500,140"),
        (at_each("Load {0} (%),Fuel {0} (L/h)", "1234"), "25,40,50,70,75,100,100,140"),
        ("Fuel consumption (L/h),,, / ,,25%,50%,75%,100%", LITRES),
        (at_each("Fuel {}%") + " / ,,L/h,L/h,L/h,L/h", LITRES),
    ],
)
def test_a_fuel_curve_is_read_however_it_is_headed(imported, names, cells):
    fleet, _ = imported(f"Genset,Rated kW,{names} / DG,500,{cells}", **DIESEL)
    assert (fleet.units[0].min_mw, fleet.units[0].max_mw) == (0.125, 0.5)
    assert costs(fleet, 0.125, 0.3125, 0.5) == pytest.approx([80, 170, 280], rel=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        ",,Fuel (L/h),, / Unit,Rated kW,25%,50%,100% / DG,500,40,70,140",
        "Unit,Rated kW,Load (%),Fuel (L/h) / DG,500,25,40 / DG,500,50,70 / DG,500,100,140",
        "Unit,Rated kW,Load,L/h / DG,500,100%,140 / ,,50%,70 / ,,25%,40",
        "Unit,Rated kW,Load,L/h / DG,500,0.25,40 / DG,500,0.5,70 / DG,500,1,140",
        "Unit,kW,Fuel (L/h) / DG,125,40 / DG,250,70 / DG,500,140",
        "Load %,Output (kW),Fuel (L/h) / 25,125,40 / 50,250,70 / 100,500,140",
        "Model,DG,B / Rated kW,500,90 / L/h at 25%,40,9 / L/h at 50%,70,15 / L/h at 100%,140,27",
        "Unit,Prime kVA,PF,L/h 25%,L/h 50%,L/h 100% / DG,625,0.8,40,70,140",
        "Unit,ekW,g/kWh 25%,g/kWh 50%,g/kWh 100%,Density / DG,500,256,224,224,0.8",
        "Unit,kVA,kW,L/h 25%,L/h 50%,L/h 100% / DG,625,500,40,70,140",
        "Unit,kW,L/h 25%,L/h 50%,L/h 75%,L/h 100% / DG,500,40,70,-,140",
        "Unit,kW,No-load fuel (L/h),Half load fuel (L/h),Full load fuel (L/h) / DG,500,10,70,140",
    ],
)
def test_a_fuel_curve_is_read_in_each_layout(imported, text):
    assert costs(imported(text, **DIESEL).fleet, 0.125, 0.25, 0.5) == pytest.approx([80, 140, 280])


@pytest.mark.parametrize(
    ("names", "cells", "price"),
    [
        ("Heat rate 50% (BTU/kWh),Heat rate 100% (BTU/kWh)", "10000,8000", "3/MMBTU"),
        ("Heat rate 50% (kJ/kWh),Heat rate 100% (kJ/kWh)", "10000,8000", "3"),
        ("Efficiency at 50% load,Efficiency at 100% load", "40,50", "12/MWh"),
        ("Fuel input 50% (MW),Fuel input 100% (MW)", "125,200", "1.2 ct/kWh"),
        ("SFOC 50% (g/kWh),SFOC 100% (g/kWh)", "250,200", "120/t"),
        ("Gas 50% (Nm³/h),Gas 100% (Nm³/h)", "15000,24000", "0.1/m3"),
    ],
)
def test_fuel_is_converted_to_what_it_is_priced_in(imported, names, cells, price):
    fleet, _ = imported(f"Unit,Pmax,Fuel,{names} / G,100,Gas,{cells}", fuel_prices={"gas": price})
    assert costs(fleet, 50, 100) == pytest.approx([1500, 2400])


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("Pmax,Band 1 MW,Band 1 price,Band 2 MW,Band 2 price / A,100,40,20,60,30", {}),
        ("Pmax,MW1,Price1,MW2,Price2,MW3,Price3 / A,100,40,20,100,30,,", {}),
        ("Pmax,MW1,MW2,MW3,Price1,Price2,Price3 / A,100,40,100,0,20,30,0", {}),
        ("Pmin,Pmax,Q1,P1,Q2,P2 / A,10,100,30,20,60,30", {}),
        (
            "PRICEBAND1,PRICEBAND2,PRICEBAND3,BANDAVAIL1,BANDAVAIL2,BANDAVAIL3"
            " / A,20,25,30,40,0,60",
            {},
        ),
        ("Up to MW 1,$/MWh 1,Up to MW 2,$/MWh 2 / A,40,20,100,30", {}),
        ("MW 1,Price 1,MW 2,Price 2 / A,40,20,60,30", {"bands": "widths"}),
        ("kW 1,Price 1 (ct/kWh),kW 2,Price 2 (ct/kWh) / A,40000,2,100000,3", {"bands": "ends"}),
        ("Pmax,Block 1 (%),Offer 1,Block 2 (%),Offer 2 / A,100,40,20,60,30", {}),
        ("Pmax,Price 0-40 MW,Price 40-100 MW / A,100,20,30", {}),
        ("Pmax,Price up to 40%,Price up to 100% / A,100,20,30", {}),
        ("MW0,Cost0 ($/h),MW1,Cost1 ($/h),MW2,Cost2 ($/h) / A,0,0,40,800,100,2600", {}),
        ("Band,MW,Price / A,2,60,30 / B,1,9,1 / a,1,40,20", {"bands": "widths"}),
        ("Pmax,Segment,Quantity (MW),Price ($/MWh) / A,100,1,40,20 / ,,2,60,30", {}),
        ("Pmax,MW,Price,MW,Price / A,100,40,20,60,30", {}),
        ("Pmax,Band 1,,Band 2, / ,,MW,$/MWh,MW,$/MWh / A,100,40,20,60,30", {}),
        ("Pmax,Seg1_MW,Seg1_Cost,Seg2_MW,Seg2_Cost / A,100,40,20,60,30", {}),
        ("MW,Cost ($/h) / A,10,200 / A,40,800 / A,100,2600", {}),
        ("From MW,To MW,Price / A,0,40,20 / A,40,100,30", {}),
        (
            "Pmax,MW1,IHR1 (BTU/kWh),MW2,IHR2 (BTU/kWh),Fuel price ($/MMBTU)"
            " / A,100,40,8000,100,12000,2.5",
            {},
        ),
    ],
)
def test_an_offer_in_bands_is_read_in_each_layout(imported, text, flags):
    fleet, _ = imported(f"Unit,{text}", **flags)
    assert (fleet.units[0].id, fleet.units[0].max_mw) == ("A", 100)
    assert costs(fleet, 20, 40, 100) == pytest.approx([400, 800, 2600])


def test_units_with_and_without_a_curve_share_a_table(imported):
    fleet, _ = imported(
        "Unit,Fuel,kW,L/h 50%,L/h 100%,Fuel price ($/L),O&M ($/h),Cost ($/kWh)"
        " / A,diesel,500,70,140,2,5, / B,diesel,500,70,140,3,,"
        " / Grid,,900,,,,,0.2 / PV,sun,90,,,,,0"
    )
    assert fleet.prices == {"diesel": 2, "diesel-B": 3}
    assert [costs(fleet, 0.5, index=index)[0] for index in range(4)] == [285, 420, 100, 0]


FUELLED = "Unit,Fuel,Pmax,Heat rate (MMBTU/MWh) / A,Coal,100,10 / B,gas,50,8 / C,coal,9,11"
BY_FLAG = {"fuel_prices": {"coal": "2", "Gas": "$4/MMBTU"}}


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (FUELLED, BY_FLAG),
        (FUELLED.replace(" (MMBTU/MWh)", "") + " / W,Wind,9, / S,None,9,9.1", BY_FLAG),
        ("Unit,Fuel type,Pmax,heat_rate,running_cost / A,coal,9,10000,7 / B,gas,9,8000,7", BY_FLAG),
        (f"{FUELLED} /  / Fuel,Price ($/MMBTU) / coal,2 / gas,4", {}),
        (f"{FUELLED} / Fuel prices / Fuel,Price,Unit / coal,2,$/MMBTU / gas,0.4,$/therm", {}),
        (f"Fuel,Price ($/MMBTU) / coal,2 / gas,9 /  / {FUELLED}", {"fuel_prices": {"gas": "4"}}),
        (
            "Unit,Fuel,Pmax,Heat rate (MMBTU/MWh),,Fuel,Price ($/MMBTU)"
            " / A,coal,100,10,,gas,4 / B,gas,50,8,,coal,2",
            {},
        ),
        ("Unit,Pmax,Efficiency (%),Fuel price (€/MWh) / A,9,40,8 / B,9,50,16", {}),
        ("Unit,Pmax,Efficiency (kWh/L),Diesel ($/L) / A,9,4,0.08 / B,9,2.5,0.08", {}),
        ("Unit,Pmax,Fuel consumption (L/h),Price per L / A,9,1800,0.1 / B,9,2880,0.1", {}),
        (
            "Unit,Fuel,Pmax,Heat rate (GJ/MWh),Gas price ($/GJ),Coal price ($/GJ)"
            " / A,coal,9,10,4,2 / B,gas,9,8,4,2",
            {},
        ),
        (
            "Unit,kW,Fuel curve intercept (L/h/kW),Fuel curve slope (L/h/kW)"
            " / A,2000,0.05,0.1 / B,1000,0.02,0.3",
            {"fuel_prices": {"diesel": "0.1"}},
        ),
        ("Unit,Pmax,SFC (L/kWh),Diesel price ($/L) / A,9,0.25,0.08 / B,9,0.32,0.1", {}),
    ],
)
def test_each_fuel_gets_its_price(imported, text, flags):
    fleet, _ = imported(text, **flags)
    assert [costs(fleet, 1, index=index)[0] for index in (0, 1)] == pytest.approx([20, 32])


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (FUELLED, {}, "--fuel-price Coal=PRICE --fuel-price gas=PRICE"),
        (FUELLED, {"fuel_prices": {"coal": "2,5"}}, "it must be like 1.10"),
        ("Unit,kW,g/kWh 50%,g/kWh 100% / A,500,230,210", DIESEL, "NAME=PRICE/kg"),
        ("Unit,kW,Fuel 50%,Fuel 100% / A,500,70,140", DIESEL, "--unit curve="),
        ("Unit,kW,25%,50%,100% / A,500,40,70,140", DIESEL, "--unit curve="),
        ("Unit,L/h 50%,L/h 100% / A,70,140", DIESEL, "--map max_mw"),
        ("Unit,kW,L/h 50%,L/h 100% / A,500,70,lots", DIESEL, "found 'lots'"),
        ("Unit,kW,L/h 50%,L/h 100% / A,500,70,140 / B,9,,", DIESEL, "line 3.*no cost"),
        ("Unit,MW1,Price1,MW2,Price2 / A,40,20,60,30", {}, "--bands widths or --bands ends"),
        ("Unit,Pmax,MW1,Price1,MW2,Price2 / A,100,40,20,60,", {}, "MW, and no value"),
        ("Unit,Pmax,P0,C0,P1,C1,P2,C2 / A,9,0,0,4,80,9,200", {}, "--unit curve="),
        ("Unit,MW1,Price1,MW2,Price2,MW3 / A,4,2,3,3,2", {}, "'MW3' has no partner"),
        ("Unit,Hour,Band,MW,Price / A,1,1,5,9 / A,1,2,4,19 / A,2,1,5,9 / A,2,2,4,29", {}, "'Hour'"),
        ("Unit,Pmin,Pmax,Price / A,0,40,20 / A,40,100,30", {}, "'From MW' and 'To MW'"),
        ("Unit,Fuel,Pmax,HR (GJ/MWh),Gas price ($/GJ) / A,coal,9,9,4 / B,gas,9,8,4", {}, "coal="),
        ("Unit,MW1,Price1,MW2,Price2,Cost / A,4,2,3,3, / B,,,,,9", {}, "line 3.*greatest output"),
        ("Unit,Band,MW,Price / A,1,5,9 / A,1,6,9 / A,2,4,19", {}, "twice"),
    ],
)
def test_what_a_curve_leaves_open_is_asked_about(imported, text, flags, cause):
    with pytest.raises(InputError, match=cause):
        imported(text, **flags)


@pytest.mark.parametrize(
    "text",
    [
        "Unit,Min load,Max load,Cost / A,1,9,20",
        "Unit,Pmax,Capacity share,Output %,Fixed cost ($/MW),Cost / A,9,0.3,50,7,20",
        "Unit,Pmax,P0,c0,c1,c2 / A,9,5,0,20,0",
        "Unit,Pmax,No load cost ($/h),Min load cost ($/h),Cost / A,9,0,50,20",
        "Unit,Pmax,Load factor,Cost / A,9,0.5,20 / A,8,0.6,30",
        "Unit,Pmax,Price 2024,Price 2025,MW 2024,MW 2025,Cost / A,9,1,2,3,4,20",
        "MW,No-load (GJ/h),Heat rate (GJ/MWh),Fuel price ($/GJ) / 9,0,10,2 / 5,7,9,2",
        "Unit,Max K W,Heat Rate Btu/k Wh,Fuel price ($/MMBTU) / A,9000,10000,2",
    ],
)
def test_columns_that_only_resemble_a_curve_are_none(imported, text):
    unit = imported(text).fleet.units[0]
    assert (unit.max_mw, unit.cost.linear, unit.buys) == (9, 20, None)


def test_the_example_of_a_vendors_sheet_costs_its_litres():
    options = ImportOptions(fuel_prices={"diesel": "1.10/L"})
    fleet, _ = import_fleet(EXAMPLES / "fuel-curves.csv", options)
    assert costs(fleet, 0.5, 1) == pytest.approx([1.1 * 141, 1.1 * 268])
