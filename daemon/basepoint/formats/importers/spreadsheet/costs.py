"""A unit's cost, from whichever of a price, a heat rate and a curve its row has."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from basepoint.formats.importers.draft import Draft, Entry, ImportOptions, Points, tidy
from basepoint.formats.importers.records import Record, Records
from basepoint.formats.importers.spreadsheet import doubts, fuel_units
from basepoint.formats.importers.spreadsheet.columns import COST_FIELDS
from basepoint.formats.importers.spreadsheet.curves import Curve
from basepoint.formats.importers.spreadsheet.figures import Figure
from basepoint.formats.importers.spreadsheet.fuel_prices import ANY_FUEL, FuelPrice
from basepoint.formats.importers.spreadsheet.fuel_units import FuelUnit
from basepoint.formats.importers.spreadsheet.scales import Scale
from basepoint.formats.numbers import is_missing
from basepoint.formats.table import fold, listed, quoted
from basepoint.model.errors import InputError

WHOLE_COST = re.compile(r"marginal|\b(sr)?mc\b|offer")

_TERMS = (*COST_FIELDS[:4], "valve_amplitude")
_FREE = re.compile(r"\b(wind|solar|sun|pv|hydro|water|ror|battery|storage|geothermal|none)\b|wind$")
_SAME_CURVE = 0.05

Values = dict[str, Figure]


class Costs:
    """A price in a unit's own row is multiplied into a formula. Any other goes under `prices`."""

    def __init__(
        self,
        records: Records,
        columns: Mapping[str, int],
        flags: Mapping[str, FuelPrice],
        listed_prices: Mapping[str, FuelPrice],
        options: ImportOptions,
        draft: Draft,
    ) -> None:
        self._records, self._columns, self._draft = records, columns, draft
        self._flags, self._listed = flags, listed_prices
        self._is_linear_mapped = "linear" in options.columns
        self._used: set[str] = set()
        self._unpriced: dict[str, str] = {}

    def add_to(
        self, unit: Entry, row: Record, values: Values, curves: Sequence[Curve], has_no_fuel: bool
    ) -> None:
        """`has_no_fuel` is whether the row is known to be sun, wind or storage."""
        values = dict(values)
        price, is_own = self._price(row, values)
        if (efficiency := values.pop("fuel_efficiency", None)) and efficiency.value and price:
            rate = Figure(1 / efficiency.value, Scale(fuel=efficiency.scale.fuel or fuel_units.MWH))
            values.setdefault("heat_rate", rate)
        if price is None and _FREE.search(fold(self._fuel(row))) and values.pop("heat_rate", None):
            self._draft.remark(unit["id"], "assumed: what it runs on is free")
        curve = self._one_of(row, curves, price)
        if curve:
            values.pop("heat_rate", None)
        if curve and not curve.fuel:
            self._add_money_curve(unit, values, curve)
            return
        if not curve:
            self._need_a_cost(unit["id"], row, values, has_no_fuel)
        if not self._burns_on_top(unit, row, values, curve, price):
            curve = None
            values.pop("heat_rate", None)
        burnt = {f: each for f, each in values.items() if each.scale.fuel and f in _TERMS}
        if "heat_rate" in values and values["heat_rate"].value:
            burnt["heat_rate"] = values["heat_rate"]
        money = {f: each.value for f, each in values.items() if f not in burnt}
        unit["cost"] = _formula(money | {"heat_rate": 0})
        if not (burnt or curve):
            return
        if price is None:
            self._lack_a_price(row, curve.column if curve else self._columns[next(iter(burnt))])
            return
        if "fuel_density" in values and price.per:
            curve, burnt = _by_density(curve, burnt, price.per.kind, values["fuel_density"].value)
        try:
            self._add_fuel(unit, money, burnt, curve, price, is_own)
        except InputError as error:
            first = self._columns.get(
                next(iter(burnt), ""), self._columns.get("fuel_efficiency", 0)
            )
            self._records.complain(row, curve.column if curve else first, str(error))

    def finish(self) -> None:
        if self._unpriced:
            flags = " ".join(f"--fuel-price {_word(name)}" for name in self._unpriced.values())
            self._records.refuse(
                f"no price is given for {listed(list(self._unpriced.values()))}; give {flags}, or "
                "name a column of prices with --map fuel_price=COLUMN"
            )
        if idle := [price.name for key, price in self._flags.items() if key not in self._used]:
            self._draft.notes.append(f"warning: --fuel-price {listed(idle)} prices no unit's fuel")

    def _fuel(self, row: Record) -> str:
        cell = row.cells[self._columns["fuel"]] if "fuel" in self._columns else ""
        return "" if is_missing(cell) and fold(cell) != "none" else cell

    def _price(self, row: Record, values: Values) -> tuple[FuelPrice | None, bool]:
        """A flag's, the row's own, or a list's; and whether it is the row's own."""
        name, own = self._fuel(row), values.pop("fuel_price", None)

        def among(prices: Mapping[str, FuelPrice]) -> FuelPrice | None:
            is_the_only = "fuel" not in self._columns and len(prices) == 1
            return prices.get(
                fold(name or ANY_FUEL), next(iter(prices.values())) if is_the_only else None
            )

        if price := among(self._flags):
            return price, False
        if own:
            return FuelPrice(name or ANY_FUEL, own.value, own.scale.fuel), True
        return among(self._listed), False

    def _lack_a_price(self, row: Record, column: int) -> None:
        name = self._fuel(row)
        if name or "fuel" not in self._columns:
            self._records.faults += 1
            self._unpriced.setdefault(fold(name), name or ANY_FUEL)
        if "fuel_price" in self._columns or (not name and "fuel" in self._columns):
            column = self._columns.get("fuel_price", column)
            self._records.complain(row, column, "a heat rate needs a fuel price, or a fuel's name")

    def _one_of(
        self, row: Record, curves: Sequence[Curve], price: FuelPrice | None
    ) -> Curve | None:
        """A data sheet often has one curve twice, as in L/h and in g/kWh."""
        if len(curves) < 2 or not all(curve.points for curve in curves):
            return next(iter(curves), None)
        per = price.per if price else None
        fit = [each for each in curves if per and each.fuel and each.fuel.kind == per.kind]
        amounts = [each.points[-1][1] * each.fuel.size for each in fit if each.fuel]
        if not fit or np.ptp(amounts) > _SAME_CURVE * max(amounts):
            names = listed([self._records.names[curve.column] for curve in curves])
            cause = f"the unit has several curves, from {names} on; leave one by --ignore 'NAME*'"
            self._records.complain(row, curves[0].column, cause)
        return next((each for each in fit if each.fuel == per), (fit or curves)[0])

    def _need_a_cost(self, unit_id: str, row: Record, values: Values, has_no_fuel: bool) -> None:
        """Other terms are often left blank for 0. Without this one, a unit would run free."""
        costs = [field for field in ("linear", "heat_rate", "vom") if field in self._columns]
        needed = {"linear", "heat_rate"} if "linear" in costs else set(costs)
        if _FREE.search(fold(self._fuel(row))) and "linear" not in costs:
            return
        if values.keys() & (needed or {"heat_rate", "quadratic", "cubic"}):
            return
        if has_no_fuel and "linear" not in costs:
            self._draft.remark(unit_id, "assumed: what it runs on is free")
        elif costs:
            cause = "the unit has no cost for each MWh; write 0 if it has none"
            self._records.complain(row, self._columns[costs[0]], cause)
        else:
            cause = (
                "the unit has no cost for each MWh; fill in its curve or terms or, if it burns "
                "nothing, write none in a column 'Fuel'"
            )
            self._records.complain(row, self._columns.get("id", 0), cause)

    def _burns_on_top(
        self, unit: Entry, row: Record, values: Values, curve: Curve | None, price: FuelPrice | None
    ) -> bool:
        """A sheet often has a cost for each MWh beside the parts that it was worked out from."""
        if "linear" not in values or not values["linear"].value:
            return True
        name = fold(self._records.names[self._columns["linear"]])
        is_whole = bool(WHOLE_COST.search(name)) and "fuel" not in name
        has_fuel = bool(curve or ("heat_rate" in values and values["heat_rate"].value))
        is_asked = price is not None and self._flags.get(fold(price.name)) is price
        if has_fuel and (is_whole or "fuel" in name) and (curve or is_asked) and price:
            del values["linear"]
            self._draft.remark(unit["id"], "left out: linear, as the fuel and its price are given")
            return True
        is_unclear = has_fuel and not (is_whole or self._is_linear_mapped or "fuel" in name)
        if is_unclear and curve and price is None:
            self._draft.remark(
                unit["id"],
                "warning: linear is taken to include the fuel, and the curve is left out; if it "
                "does not, give it as --map vom=COLUMN, with --fuel-price NAME=PRICE",
            )
            return False
        if is_unclear:
            cause = (
                "the unit has a heat rate too; give this column as --map linear=COLUMN if it "
                "includes the fuel, as --map vom=COLUMN if it does not, or to --ignore"
            )
            self._records.complain(row, self._columns["linear"], cause)
            return price is None
        if has_fuel:
            self._draft.remark(unit["id"], "assumed: linear already includes heat_rate")
        if is_whole and (vom := values.pop("vom", None)) and vom.value:
            self._draft.remark(unit["id"], "assumed: linear already includes vom")
        return False

    def _add_money_curve(self, unit: Entry, values: Values, curve: Curve) -> None:
        constant = values.pop("constant", None)
        if any(values[field].value for field in values.keys() & set(COST_FIELDS)):
            self._draft.remark(unit["id"], "assumed: the curve is the whole cost for each MWh")
        # A curve of all that an hour costs has the cost of no load in it.
        on_top = constant.value if constant and curve.is_an_offer else 0.0
        if constant and constant.value and (constant.scale.fuel or not on_top):
            on_top = 0.0
            self._draft.remark(unit["id"], "warning: constant is left out, as the unit has a curve")
        unit["cost"] = self._points(unit, [(mw, tidy(cost + on_top)) for mw, cost in curve.points])
        doubts.of_a_curve(unit["id"], curve, self._draft)

    def _points(self, unit: Entry, points: Points) -> Entry:
        if len(points) == 1 and points[0][0]:
            self._draft.remark(unit["id"], "assumed: cost is in proportion to output, by one point")
            return {"linear": tidy(points[0][1] / points[0][0])}
        return (
            self._draft.offer_curve(unit["id"], points, unit["min_mw"], unit["max_mw"])
            if points
            else {}
        )

    def _add_fuel(
        self,
        unit: Entry,
        money: dict[str, float],
        burnt: Values,
        curve: Curve | None,
        price: FuelPrice,
        is_own: bool,
    ) -> None:
        self._used.add(fold(price.name))
        own = next(
            filter(None, [curve and curve.fuel, *(b.scale.fuel for b in burnt.values())]), None
        )
        per = price.per or (fuel_units.traded(own) if own else None)
        if price.per is None and is_own and (per is None or (per.kind == "heat" and not curve)):
            raise InputError(
                "name the units of the heat and the fuel price, in their headers or as "
                "--unit heat_rate=BTU/kWh --unit 'fuel_price=$/MMBTU'"
            )
        if price.per is None and per:
            self._draft.remark(
                unit["id"], f"assumed: the price of {price.name} is for 1 {per.name}"
            )
        amounts = {f: self._amount(unit["id"], each, per) for f, each in burnt.items()}
        if curve and curve.fuel and per:
            size, idle = fuel_units.factor(curve.fuel, per), amounts.get("constant", 0.0)
            points = [(mw, tidy(size * y + idle * curve.is_an_offer)) for mw, y in curve.points]
            bought = self._points(unit, points)
            doubts.of_a_curve(unit["id"], curve, self._draft)
        elif is_own:
            priced = {f: tidy(amount * price.money) for f, amount in amounts.items()}
            unit["cost"] = _formula(money | priced)
            return
        else:
            bought = _formula(amounts | {"valve_frequency": money.get("valve_frequency", 0)})
        unit["buys"] = {self._name(price, unit["id"]): bought}

    def _amount(self, unit_id: str, burnt: Figure, per: FuelUnit | None) -> float:
        """In the unit that the fuel is priced in."""
        if burnt.scale.fuel and per:
            return tidy(burnt.value * fuel_units.factor(burnt.scale.fuel, per))
        in_thousands = 3_000 < burnt.value < 40_000  # as BTU/kWh is to MMBTU/MWh, and kJ to GJ
        is_usual = (per is None or per.name in ("MMBTU", "GJ")) and (
            in_thousands or 3 < burnt.value < 40
        )
        if not is_usual:
            raise InputError("name its unit, in the header or as --unit heat_rate=MMBTU/MWh")
        what = per.name if per else "MMBTU or GJ, as the price is for,"
        remark = f"assumed: heat_rate is in {'thousandths of ' * in_thousands}{what} for each MWh"
        self._draft.remark(unit_id, remark)
        return burnt.value / 1000 if in_thousands else burnt.value

    def _name(self, price: FuelPrice, unit_id: str) -> str:
        """Units that pay another price for the same fuel get one of their own."""
        name = re.sub("[/+#]", "-", " ".join(price.name.split()))
        prices = self._draft.prices
        same = (n for n in prices if fold(n) == fold(name) or n.startswith(f"{name}-"))
        if found := next((each for each in same if prices[each] == price.money), None):
            return found
        name = f"{name}-{unit_id}" if name in prices else name
        prices[name] = price.money
        return name


def _by_density(
    curve: Curve | None, burnt: Values, kind: str, density: float
) -> tuple[Curve | None, Values]:
    def converted(fuel: FuelUnit | None) -> FuelUnit | None:
        return fuel and fuel_units.by_density(fuel, kind, density)

    scaled = {
        f: Figure(each.value, Scale(fuel=converted(each.scale.fuel))) for f, each in burnt.items()
    }
    return curve and curve._replace(fuel=converted(curve.fuel)), scaled


def _formula(terms: Mapping[str, float]) -> Entry:
    cost: Entry = {term: terms.get(term, 0) for term in COST_FIELDS[:4]}
    if running := terms.get("heat_rate", 0) + terms.get("vom", 0):
        cost["linear"] = tidy(cost["linear"] + running)
    valve = {part: terms.get(f"valve_{part}", 0) for part in ("amplitude", "frequency")}
    return cost | {"valve": valve} if any(valve.values()) else cost


def _word(name: str) -> str:
    """As a shell needs it."""
    return f"{name}=PRICE" if re.fullmatch(r"[\w.-]+", name) else quoted(f"{name}=PRICE")
