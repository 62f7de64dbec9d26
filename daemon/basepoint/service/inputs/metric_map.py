"""Which Sparkplug metrics the settings name for a fleet, and what each is for."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from basepoint.model.errors import InputError
from basepoint.model.fleet import Fleet
from basepoint.service.inputs.mapped import Reader
from basepoint.service.settings.sparkplug import (
    NAMESPACE,
    Address,
    CommandOutput,
    SetpointOutput,
    Sparkplug,
)

NodeKey = tuple[str, str]
"""Its group and its name."""

LIFE = "the state of its Sparkplug node #life"
"""The channel on which a unit is out of reach while a node or a device that it needs is dead."""


class Written(NamedTuple):
    """A metric that takes a unit's setpoints, or its orders to start and stop."""

    unit: str
    output: SetpointOutput | CommandOutput


class MetricMap:
    def __init__(self, settings: Sparkplug, readers: Sequence[Reader], fleet: Fleet) -> None:
        """`readers` are those of metrics. Raises `InputError` if the settings do not fit."""
        self.settings = settings
        self.read: dict[Address, list[Reader]] = defaultdict(list)
        self.written: dict[Address, Written] = {}
        self.units: dict[str, set[Address]] = defaultdict(set)  # what each depends on
        for reader in readers:
            address = _parsed(reader.mapped.source, reader.place)
            self.read[address].append(reader)
            if reader.mapped.to.startswith("units/"):
                self.units[str(reader.target.owner)].add(address)
        for index, setpoint in enumerate(settings.setpoints):
            self._add_output(setpoint, f"sparkplug.setpoints[{index}]", fleet)
        for index, command in enumerate(settings.commands):
            self._add_output(command, f"sparkplug.commands[{index}]", fleet)
        self.nodes: dict[NodeKey, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        for group, node, device, name in (*self.read, *self.written):
            self.nodes[group, node][device].add(name)
        self.readers: dict[NodeKey, list[Reader]] = {key: [] for key in self.nodes}
        for address, some in self.read.items():
            self.readers[address.group, address.node] += some

    def _add_output(self, output: SetpointOutput | CommandOutput, place: str, fleet: Fleet) -> None:
        for unit_id, text in output.metrics(fleet, place).items():
            has_starts = fleet.units[fleet.unit_index[unit_id]].starts is not None
            if isinstance(output, CommandOutput) and not has_starts:
                if output.unit is not None:
                    raise InputError(
                        f"{place}.unit: {unit_id} has no `starts`, so it gets no orders"
                    )
                continue
            if (address := _parsed(text, place)) in self.written or address in self.read:
                raise InputError(f"{place}.metric: {address} already has another use")
            self.written[address] = Written(unit_id, output)
            self.units[unit_id].add(address)

    @property
    def filters(self) -> dict[str, list[Reader]]:
        """For every message of a node, and the commands to it. Its devices share its numbers."""
        return {f"{NAMESPACE}/{key[0]}/+/{key[1]}/#": some for key, some in self.readers.items()}


def _parsed(text: str, place: str) -> Address:
    try:
        return Address.parse(text)
    except ValueError as error:
        raise InputError(f"{place}.metric: {error}") from None
