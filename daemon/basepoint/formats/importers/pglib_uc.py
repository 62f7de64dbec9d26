"""pglib-uc instances: the thermal units, and if asked their start data and the renewables."""

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from basepoint.formats.importers.draft import Draft, Entry, ImportOptions
from basepoint.formats.table import counted
from basepoint.model.errors import InputError

_HOUR_S = 3600


class _Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)


class _Point(_Part):
    mw: float
    cost: float


class _Startup(_Part):
    cost: float


class _Renewable(_Part):
    power_output_maximum: list[float] = []


class _Thermal(_Part):
    power_output_minimum: float
    power_output_maximum: float
    piecewise_production: list[_Point] = Field(min_length=1)
    ramp_up_limit: float | None = None
    ramp_down_limit: float | None = None
    unit_on_t0: float = 1
    power_output_t0: float | None = None
    must_run: float = 0
    time_up_minimum: float = 0
    time_down_minimum: float = 0
    startup: list[_Startup] = []


class _Instance(_Part):
    thermal_generators: dict[str, _Thermal]
    renewable_generators: dict[str, _Renewable] = {}
    demand: list[float] = []


def import_pglib_uc(data: object, source: str, options: ImportOptions) -> Draft:
    instance = _validate(data, source)
    draft = Draft("pglib-uc instance", interval_s=_HOUR_S)
    for unit_id, thermal in instance.thermal_generators.items():
        if not thermal.unit_on_t0 and options.committed:
            draft.remark(unit_id, "left out: off at the start")
            continue
        if not (thermal.unit_on_t0 or options.starts):
            draft.remark(unit_id, "assumed online, though off at the start; see --committed")
        draft.units.append(
            _unit(draft, unit_id, thermal) | (_starts(thermal) if options.starts else {})
        )
    if options.variable:
        for unit_id, renewable in instance.renewable_generators.items():
            limits = {"min_mw": 0, "max_mw": max(renewable.power_output_maximum, default=0)}
            draft.units.append({"id": unit_id, **limits, "cost": {}, "variable": True})
            draft.remark(unit_id, "assumed: max_mw is its best hour, and it may be curtailed to 0")
    elif count := len(instance.renewable_generators):
        draft.notes.append(f"left out: {counted(count, 'renewable unit')}, limited hour by hour")
    if options.starts:
        draft.notes.append("assumed: every start is a hot one, and no minimum time is running")
        draft.notes.append("left out: reserves, and the limits on the first and last hour of a run")
    else:
        draft.notes.append(
            "left out: start-up costs, up and down times, initial output and reserves"
        )
    draft.notes.append(f"assumed: interval_s is {_HOUR_S}, the instance's own period")
    if demand := instance.demand:
        draft.notes.append(f"its demand is {min(demand):.10g} to {max(demand):.10g} MW")
    return draft


def _starts(thermal: _Thermal) -> Entry:
    starts = {
        "cost": thermal.startup[0].cost if thermal.startup else 0,
        "min_up_s": thermal.time_up_minimum * _HOUR_S,
        "min_down_s": thermal.time_down_minimum * _HOUR_S,
        "must_run": bool(thermal.must_run),
    }
    if thermal.unit_on_t0:
        return {"starts": starts, "initial_mw": thermal.power_output_t0}
    return {"starts": starts, "initially_stopped": True}


def _validate(data: object, source: str) -> _Instance:
    if not isinstance(data, dict) or "thermal_generators" not in data:
        is_a_fleet = isinstance(data, dict) and "units" in data
        hint = "; a fleet file needs no import" if is_a_fleet else ""
        raise InputError(f"{source}: this JSON has no thermal_generators, as pglib-uc's has{hint}")
    try:
        return _Instance.model_validate(data)
    except ValidationError as error:
        places = ((".".join(map(str, each["loc"])), each["msg"]) for each in error.errors())
        lines = (f"{source}: {place}: {cause.lower()}" for place, cause in places)
        raise InputError("\n".join(lines)) from None


def _unit(draft: Draft, unit_id: str, thermal: _Thermal) -> Entry:
    min_mw, max_mw = thermal.power_output_minimum, thermal.power_output_maximum
    points = [(point.mw, point.cost) for point in thermal.piecewise_production]
    cost = draft.offer_curve(unit_id, points, min_mw, max_mw)
    unit: Entry = {"id": unit_id, "min_mw": min_mw, "max_mw": max_mw, "cost": cost}
    limits = {"up": thermal.ramp_up_limit, "down": thermal.ramp_down_limit}
    if 0 in limits.values() and min_mw < max_mw:
        draft.remark(unit_id, "left out: a ramp limit of 0, which a fleet cannot have")
    if ramp := {way: mw for way, mw in limits.items() if mw}:
        unit["ramp"] = ramp | {"per": "hour"}
    return unit
