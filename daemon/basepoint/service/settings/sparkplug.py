"""The settings of a Sparkplug B host application, and how a metric is named in them."""

import re
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from basepoint.model.fields import Frozen, Name
from basepoint.model.fleet import Fleet
from basepoint.service.settings.kinds import EACH_UNIT, Scale, check_name

NAMESPACE = "spBv1.0"

_ID = r"((?:\\:|[^/+#:])++)"  # a colon in one, as in a MAC address, follows a backslash
_ADDRESS = re.compile(f"{_ID}/{_ID}(?:/{_ID})?:(.+)")


def is_for_nodes(topic: str) -> bool:
    return topic.startswith(f"{NAMESPACE}/") and not topic.startswith(f"{NAMESPACE}/STATE/")


class Address(NamedTuple):
    """A metric of a node, or of one of its devices."""

    group: str
    node: str
    device: str  # empty for the node's own
    metric: str

    @classmethod
    def parse(cls, text: str) -> "Address":
        if not (text.isprintable() and (found := _ADDRESS.fullmatch(text))):
            raise ValueError(
                f"found {text!r}; it must be GROUP/NODE:METRIC or GROUP/NODE/DEVICE:METRIC"
            )
        group, node, device = (each.replace("\\:", ":") for each in found.groups("")[:3])
        return cls(group, node, device, found[4])

    @property
    def owner(self) -> str:
        """The node or the device."""
        return "/".join(filter(None, self[:3]))

    def __str__(self) -> str:
        return self.owner.replace(":", "\\:") + f":{self.metric}"


def _an_address(text: str) -> str:
    Address.parse(text)
    return text


MetricName = Annotated[str, AfterValidator(_an_address)]


class Output(Frozen):
    """Where a unit's orders go: one unit's, or each unit's to a metric that holds `{unit}`."""

    metric: MetricName
    unit: str | None = None

    @model_validator(mode="after")
    def _says_which_unit(self) -> Self:
        if self.unit is None and EACH_UNIT not in self.metric:
            raise ValueError(f"put {EACH_UNIT} in the metric, or name one with `unit`")
        return self

    def metrics(self, fleet: Fleet, place: str) -> dict[str, str]:
        """By unit. Raises `InputError` if the fleet lacks the unit."""
        if self.unit is not None:
            check_name(f"{place}.unit", fleet, "unit", self.unit, fleet.unit_ids)
        unit_ids = fleet.unit_ids if self.unit is None else [self.unit]
        return {unit_id: self.metric.replace(EACH_UNIT, unit_id) for unit_id in unit_ids}


class SetpointOutput(Output):
    scale: Scale = 1.0


class CommandOutput(Output):
    run: bool | int | str = True
    stop: bool | int | str = False


class Sparkplug(Frozen):
    host_id: Name
    setpoints: tuple[SetpointOutput, ...] = ()
    commands: tuple[CommandOutput, ...] = ()
    reorder_s: float = Field(2.0, gt=0, le=60)
    negative_integers: Literal["wide", "narrow"] | None = None  # None: as each node sends them
