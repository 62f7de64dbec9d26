"""The kinds of value that a fleet is made of, and the limits on its size."""

import unicodedata
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

MAX_UNITS = 50_000
MAX_AREAS = 64
MAX_TIES = 512
MAX_NAME_LENGTH = 128
MAX_VALVE_POINTS_PER_UNIT = 2_000
MAX_VALVE_POINTS = 200_000
MAX_MW = 1e8
"""Beyond this, double precision cannot hold a balance to `BALANCE_TOLERANCE_MW`."""
MAX_COEFFICIENT = 1e15
BALANCE_TOLERANCE_MW = 1e-6
AT_MW = 1e-6
"""A unit this close to a limit or a corner is there: for its `limited_by`, and for the price."""


class Frozen(BaseModel):
    """A validated value that never changes, and refuses keys that it does not know."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"found {str(value).lower()}; it must be a number")
    return value


def _one_topic_level(name: str) -> str:
    if not name.strip():
        raise ValueError("it must not be empty")
    if len(name) > MAX_NAME_LENGTH:
        raise ValueError(f"it has {len(name)} characters; the limit is {MAX_NAME_LENGTH}")
    for character in name:
        if character in "/+#" or unicodedata.category(character) in ("Cc", "Cs", "Cn", "Zl", "Zp"):
            raise ValueError(f"{name!r} has {character!r}, which one MQTT topic level cannot hold")
    return name


_NUMERIC = BeforeValidator(_not_a_flag)

Name = Annotated[str, AfterValidator(_one_topic_level)]
Number = Annotated[float, Field(ge=-MAX_COEFFICIENT, le=MAX_COEFFICIENT), _NUMERIC]
NonNegative = Annotated[float, Field(ge=0, le=MAX_COEFFICIENT), _NUMERIC]
Positive = Annotated[float, Field(gt=0, le=MAX_COEFFICIENT), _NUMERIC]
Megawatts = Annotated[float, Field(ge=-MAX_MW, le=MAX_MW), _NUMERIC]
