"""From the data on a grid's topics to an event. Null returns a value to the fleet file's."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any

from basepoint.control.events import BranchStatus, BusLoads, ConstraintStatus
from basepoint.service.inputs.decoding import PayloadError, shown
from basepoint.service.inputs.payloads import flag, number, stamp_in
from basepoint.service.inputs.salvage import flags_in
from basepoint.service.inputs.stamps import Stamps
from basepoint.service.settings.mapping import OFF_WORDS, as_word

_LOAD_KEYS = ("load_mw", "mw")


def branch(data: Any, name: str, stamps: Stamps) -> BranchStatus:
    _check_keys(data, ("closed", "limit_mw"), '{"closed": false}')
    closed = flag(data, "closed") if "closed" in data else None
    return BranchStatus(name, closed, _mw(data, "limit_mw"), stamp_in(data, stamps))


def opening_in(payload: bytes, name: str, stamps: Stamps) -> BranchStatus | None:
    """That the branch is open, if a status that cannot be read still says as much."""
    data = flags_in(payload)
    word = as_word(data.get("closed") if isinstance(data, dict) else data)
    if word not in (*OFF_WORDS, "open"):
        return None
    with contextlib.suppress(PayloadError):
        if isinstance(data, dict):  # its time may show that the branch has closed since
            return BranchStatus(name, False, None, stamp_in(data, stamps))
    return BranchStatus(name, closed=False)


def constraint(data: Any, name: str, stamps: Stamps) -> ConstraintStatus:
    _check_keys(data, ("min_mw", "max_mw"), '{"max_mw": 20}')
    return ConstraintStatus(name, _mw(data, "min_mw"), _mw(data, "max_mw"), stamp_in(data, stamps))


def loads(data: Any, stamps: Stamps) -> BusLoads:
    """MW by bus: under `load_mw` or `mw`, or beside the timestamp."""
    if not isinstance(data, dict):
        raise PayloadError(
            f'found {shown(data)}; give an object, such as {{"load_mw": {{"B1": 51}}}}'
        )
    bare = {name: value for name, value in data.items() if name != "timestamp"}
    by_bus = next((data[key] for key in _LOAD_KEYS if isinstance(data.get(key), dict)), bare)
    if not by_bus:
        raise PayloadError("it gives the load of no bus")
    return BusLoads(
        {name: _load_mw(name, each) for name, each in by_bus.items()}, stamp_in(data, stamps)
    )


def _load_mw(name: str, value: Any) -> float:
    if type(value) is float:
        return value
    if isinstance(value, dict):
        value = next((value[key] for key in _LOAD_KEYS if key in value), value)
    return math.nan if value is None else number(value, f"the load of {shown(name)}")


def _check_keys(data: Any, keys: tuple[str, ...], example: str) -> None:
    """Keys of a gateway's own may come along, but one of ours must be there."""
    if not isinstance(data, dict):
        raise PayloadError(f"found {shown(data)}; a status is an object, such as {example}")
    if not data.keys() & keys:
        raise PayloadError(f"it gives none of {', '.join(keys)}")


def _mw(data: Mapping[str, Any], key: str) -> float | None:
    if key not in data:
        return None
    return math.nan if data[key] is None else number(data[key], key)
