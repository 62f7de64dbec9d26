"""Every filter that a fleet's inputs come on, and how much each is needed."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from basepoint.model.fleet import Fleet
from basepoint.service.inputs.gateway import Gateway
from basepoint.service.inputs.standard import Need, standard_inputs
from basepoint.service.mqtt.topics import covers, has_wildcard
from basepoint.service.settings.mapping import Target

_NEEDS = {"online": Need.STATUS, "demand": Need.DEMAND}
_LIMITS = ("min_mw", "max_mw", "reachable")


class Filter(NamedTuple):
    need: Need
    topics: list[str]  # in full; none for a wildcard that is mapped
    has_status: bool  # a trip or a derate may come on it


def input_filters(fleet: Fleet, root: str, gateway: Gateway) -> dict[str, Filter]:
    targets = {
        each: [reader.target for reader in gateway.readers(each) if reader.mapped.topic == each]
        for each in gateway.filters
    }
    of_nodes = gateway.metrics.filters if gateway.metrics else {}
    mapped = {target for some in targets.values() for target in some}
    mapped |= {reader.target for readers in of_nodes.values() for reader in readers}
    is_replaced = {
        "units/+/status": all(Target("online", each) in mapped for each in fleet.unit_ids),
        "demand": Target("demand", None) in mapped,
        "demand/+": all(Target("demand", each) in mapped for each in fleet.area_ids),
    }
    filters = {}
    for row in standard_inputs(fleet):
        need = Need.SPARE if is_replaced.get(row.filter) else row.need
        filters[f"{root}/{row.filter}"] = Filter(need, row.topics(root), row.need is Need.STATUS)
    for each, some in targets.items():
        own = filters.get(each) or Filter(Need.USEFUL, [] if has_wildcard(each) else [each], False)
        needs = [own.need, *(_NEEDS.get(target.field, Need.USEFUL) for target in some)]
        has_status = Need.STATUS in needs or any(target.field in _LIMITS for target in some)
        filters[each] = Filter(min(needs), own.topics, own.has_status or has_status)
    for each, readers in of_nodes.items():  # Sparkplug retains nothing, so nothing is fetched
        needs = [_NEEDS.get(reader.target.field, Need.USEFUL) for reader in readers]
        filters[each] = Filter(min(needs, default=Need.USEFUL), [], False)
    return filters


def uncovered(filters: Iterable[str], by: Iterable[str]) -> Iterator[str]:
    """The filters that no other of `by` covers. A broker may send a message once for each."""
    wildcards = list(filter(has_wildcard, by))
    for each in filters:
        if not any(wide != each and covers(wide, each) for wide in wildcards):
            yield each
