"""The standard input topics, and which of them a fleet needs."""

from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum, auto
from typing import NamedTuple

from basepoint.model.fleet import Fleet


class Need(IntEnum):
    """What it means if the broker refuses the subscription. The gravest is the least."""

    STATUS = auto()  # a trip would go unheard: no schedule is made. It is also read again in turn
    DEMAND = auto()  # the daemon is not ready
    USEFUL = auto()  # an alarm, and dispatch goes on
    SPARE = auto()  # nothing: it is only read to tell its sender that the fleet has no use for it


class Input(NamedTuple):
    filter: str  # under the fleet's root, with at most one +
    need: Need
    names: Sequence[str] = ()  # all that the + stands for

    def topics(self, root: str) -> list[str]:
        """Each one in full, for a broker that gives no retained message to a wildcard."""
        whole = [self.filter.replace("+", name) for name in self.names]
        return [f"{root}/{each}" for each in (whole if "+" in self.filter else [self.filter])]


def _branches(fleet: Fleet) -> Input | None:
    names = [branch.id for branch in fleet.network.branches] if fleet.network else []
    return Input("branches/+/status", Need.STATUS, names) if names else None


def _constraints(fleet: Fleet) -> Input | None:
    names = [constraint.id for constraint in fleet.constraints]
    return Input("constraints/+/status", Need.USEFUL, names) if names else None


_TABLE: tuple[Callable[[Fleet], Input | None], ...] = (
    lambda fleet: Input("units/+/status", Need.STATUS, fleet.unit_ids),
    lambda fleet: Input("units/+/override", Need.USEFUL, fleet.unit_ids),
    lambda fleet: Input("forecast", Need.USEFUL if fleet.look_ahead_s else Need.SPARE),
    lambda fleet: Input("prices/+", Need.USEFUL, list(fleet.prices)) if fleet.prices else None,
    lambda fleet: Input("demand", Need.SPARE if fleet.area_ids else Need.DEMAND),
    lambda fleet: Input("demand/+", Need.DEMAND if fleet.area_ids else Need.SPARE, fleet.area_ids),
    _branches,
    _constraints,
    lambda fleet: Input("buses", Need.USEFUL) if fleet.network else None,
)
"""A row gives None for a fleet without its feature, so that no ACL has to allow the topic."""


def standard_inputs(fleet: Fleet) -> Iterator[Input]:
    return filter(None, (row(fleet) for row in _TABLE))
