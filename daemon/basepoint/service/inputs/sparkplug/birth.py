"""What a birth says of the metrics that are wanted, and reading later messages by it."""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

from basepoint.model.errors import suggestion
from basepoint.service.inputs.decoding import PayloadError
from basepoint.service.inputs.sparkplug import values
from basepoint.service.inputs.sparkplug.codec import Payload, name_of
from basepoint.service.inputs.sparkplug.values import Declared, Value

_MOST_NAMES = 2000  # that are searched for the nearest one
_MOST_HINTS = 5


class Update(NamedTuple):
    device: str
    name: str
    value: Value | None  # None if it has none that can be used
    flaw: str | None = None
    is_in_order: bool = True  # if not, only bad news may be taken from it


class Birth:
    """A device, or the node itself, since it was last born."""

    def __init__(self, device: str, payload: Payload, wanted: Collection[str]) -> None:
        self.declared: dict[str, Declared] = {}
        self.latest: dict[str, Update] = {}
        self.has_wide_integers: bool | None = None  # as its negative numbers show
        self._device = device
        self._aliases: dict[int, list[str]] = {}  # a wanted alias, and its names
        uses = Counter(each.alias for each in payload.metrics if each.HasField("alias"))
        for metric in payload.metrics:
            self._note_width(values.is_wide(metric, metric.datatype))
            if (name := name_of(metric)) in wanted:
                alias = metric.alias if metric.HasField("alias") else None
                if alias is not None and name not in self.declared:
                    self._aliases.setdefault(alias, []).append(name)
                own = alias if uses[metric.alias] == 1 else None
                field = metric.WhichOneof("value")
                self.declared[name] = Declared(name, own, metric.datatype, field)
        missing = sorted(set(wanted) - self.declared.keys())
        self.hints: dict[str, str] = {}  # for the first few that are missing
        if missing and payload.metrics:
            names = [name_of(each)[:200] for each in islice(payload.metrics, _MOST_NAMES)]
            self.hints = {name: suggestion(name, names) for name in missing[:_MOST_HINTS]}

    def take(self, payload: Payload) -> list[Update]:
        updates = list(self.read(payload))
        self.latest |= {update.name: update for update in updates}
        return updates

    def read(self, payload: Payload) -> Iterator[Update]:
        for metric in payload.metrics:
            if metric.is_historical:
                continue
            is_by_alias = not metric.name and metric.HasField("alias")
            for name in self._aliases.get(metric.alias, ()) if is_by_alias else [name_of(metric)]:
                if (declared := self.declared.get(name)) is None:
                    continue
                try:
                    if is_by_alias and declared.alias is None:
                        raise PayloadError(f"its alias, {metric.alias}, is another metric's too")
                    self._note_width(values.is_wide(metric, declared.datatype))
                    yield Update(self._device, name, values.read(metric, declared.datatype))
                except PayloadError as error:
                    yield Update(self._device, name, None, str(error))

    def _note_width(self, is_wide: bool | None) -> None:
        if is_wide is not None:
            self.has_wide_integers = is_wide
