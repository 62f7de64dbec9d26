"""Published schedules, and how a daemon reads one: a leader's, or its own after a restart."""

from typing import Any, NamedTuple

import orjson
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, ValidationError

from basepoint.control.task import Decision
from basepoint.model.errors import InputError

Document = dict[str, Any]
"""A schedule as it is published."""


class Publication(NamedTuple):
    """A decision, as it is recorded and published."""

    decision: Decision
    document: Document
    payload: bytes


class Strict(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False, defer_build=True)


class _Area(Strict):
    demand_mw: float
    imbalance_mw: float
    hull_price_per_mwh: float | None = None
    price_per_mwh: float | None


class _Tie(Strict):
    from_area: str = Field(alias="from")
    to: str
    mw: float


class _Unit(Strict):
    mw: float
    from_mw: float
    limited_by: str | None


class _Schedule(Strict):
    fleet: str
    sequence: int = Field(gt=0, lt=2**53)
    fencing_token: int = Field(0, ge=0, lt=2**53)
    method: str
    status: str
    issued_at: AwareDatetime
    reach_by: AwareDatetime
    valid_until: AwareDatetime
    demand_mw: float
    losses_mw: float
    imbalance_mw: float
    fuel_cost_per_h: float
    emission_kg_per_h: float
    objective_per_h: float
    gap: float | None
    hull_price_per_mwh: float | None = None
    price_per_mwh: float | None
    headroom_up_mw: float | None = None
    headroom_down_mw: float | None = None
    reserve: dict[str, float | None] | None = None
    units: dict[str, _Unit]
    areas: dict[str, _Area]
    ties: list[_Tie]


class Succession(NamedTuple):
    """A term, and the schedule that it went on from. Any later one of an earlier term was lost."""

    fencing_token: int
    follows: int


def read_schedule(payload: bytes | str, fleet_name: str) -> Document:
    """Raises `InputError` unless it is a schedule of this fleet."""
    try:
        name = _Schedule.model_validate_json(payload).fleet
        document: Document = orjson.loads(payload)
    except ValidationError as error:
        raise InputError(f"it is not a schedule: {first_cause(error)}") from None
    except orjson.JSONDecodeError:
        raise InputError("it is not strict JSON") from None
    if name != fleet_name:
        raise InputError("it is the schedule of another fleet")
    return document


def sequence_of(payload: bytes | None) -> int | None:
    """A setpoint's sequence, if it has one."""
    try:
        sequence = orjson.loads(payload or b"")["sequence"]
    except (orjson.JSONDecodeError, KeyError, TypeError):
        return None
    return sequence if type(sequence) is int else None


def first_cause(error: ValidationError) -> str:
    first = error.errors(include_input=False)[0]
    return f"{'.'.join(map(str, first['loc']))[:200]}: {first['msg']}".removeprefix(": ")
