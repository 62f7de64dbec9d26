"""What the settings of topics and those of Sparkplug metrics have in common."""

from typing import Annotated

from pydantic import AfterValidator

from basepoint.model.errors import InputError, suggestion
from basepoint.model.fleet import Fleet

EACH_UNIT = "{unit}"


def _not_zero(scale: float) -> float:
    if scale == 0:
        raise ValueError("it must not be 0")
    return scale


Scale = Annotated[float, AfterValidator(_not_zero)]


def check_name(place: str, fleet: Fleet, kind: str, name: str, known: tuple[str, ...]) -> None:
    if name not in known:
        hint = f"; {suggestion(name, known)}" if known else ""
        raise InputError(f"{place}: {fleet.name} has no {kind} {name!r}{hint}")
