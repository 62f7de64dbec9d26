"""The settings that fit a gateway's own topics and payloads to the daemon's."""

import re
from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple, Self
from zoneinfo import ZoneInfo

import jmespath
from jmespath.exceptions import JMESPathError
from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from basepoint.model.errors import InputError
from basepoint.model.fields import Frozen
from basepoint.model.fleet import Fleet
from basepoint.service.mqtt.topics import TopicFilter, TopicName
from basepoint.service.settings.kinds import EACH_UNIT, Scale, check_name
from basepoint.service.settings.sparkplug import MetricName

FLAGS = ("online", "reachable", "available")
UNIT_FIELDS = (*FLAGS, "mw", "min_mw", "max_mw", "energy_mwh", "soc_percent", "override")
OFF_WORDS = ("false", "off", "0", "offline")

_SHARED = re.compile(r"^\$(share/[^/]+|queue)/(?=.)")
_ONLY_FOR_TOPICS = {"sum_of", "timestamp"}
_LIFTABLE = ("min_mw", "max_mw", "override", "prices")


class Target(NamedTuple):
    """What a mapped value is: `demand`, `forecast`, `prices`, or one of `UNIT_FIELDS`."""

    field: str
    owner: str | None  # the area, the price or the unit

    @classmethod
    def parse(cls, text: str) -> "Target":
        match text.split("/"):
            case ["demand" | "forecast" as field]:
                return cls(field, None)
            case ["demand" | "prices" as field, name]:
                return cls(field, name)
            case ["units", unit_id, field] if field in UNIT_FIELDS:
                return cls(field, unit_id)
        raise ValueError(
            f"found {text!r}; it must be demand, demand/AREA, forecast, prices/NAME, or units/ID/ "
            f"and one of {', '.join(UNIT_FIELDS)}"
        )


def _a_path(expression: str) -> str:
    try:
        jmespath.compile(expression.replace(EACH_UNIT, "unit"))
    except (JMESPathError, RecursionError) as error:
        cause = str(error).splitlines()[0].rstrip(":")
        raise ValueError(f"{expression!r} is not JMESPath: {cause}") from None
    return expression


def as_word(value: object) -> str:
    """A value as it is compared with a list of words: `1.0` is `1`, and `On` is `on`."""
    whole = isinstance(value, float) and value.is_integer()
    return (f"{value:.0f}" if whole else str(value)).strip().lower()


def _words(value: object) -> tuple[str, ...]:
    return tuple(map(as_word, value if isinstance(value, list | tuple) else [value]))


def _a_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone, such as Europe/Paris") from None
    return name


def _what_empty_means(value: object) -> object:
    """YAML reads a bare `off` as false."""
    value = "off" if value is False else value
    if value in (None, "refuse", "ignore", "off", "lift") or type(value) in (int, float):
        return value
    raise ValueError(f"found {value!r}; it must be refuse, ignore, off, lift or a number of MW")


Empty = Annotated[
    Literal["refuse", "ignore", "off", "lift"] | float | None, BeforeValidator(_what_empty_means)
]
Zone = Annotated[str, AfterValidator(_a_zone)]
JsonPath = Annotated[str, AfterValidator(_a_path)]
Words = Annotated[tuple[str, ...], BeforeValidator(_words)]


class MappedInput(Frozen):
    to: str
    topic: TopicFilter = ""
    metric: MetricName = ""  # of a Sparkplug node, in place of a topic
    select: JsonPath | None = None
    value: JsonPath = "@"
    timestamp: JsonPath | None = None
    quality: JsonPath | None = None
    good_words: Words = ("true", "good")
    scale: Scale = 1.0
    on_words: Words = ("true", "on", "1", "online")
    off_words: Words = OFF_WORDS
    timezone: Zone | None = None
    empty: Empty = None  # None: it releases an override, and is refused by all else
    sum_of: int = Field(1, ge=1, le=1000)

    @field_validator("topic")
    @classmethod
    def _is_not_shared(cls, topic: str) -> str:
        """A shared subscription gets only some messages, and no retained one. We need them all."""
        return _SHARED.sub("", topic)

    @field_validator("to")
    @classmethod
    def _is_a_target(cls, to: str) -> str:
        Target.parse(to)
        return to

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if both := set(self.on_words) & set(self.off_words):
            raise ValueError(f"{min(both)!r} is in both on_words and off_words")
        if bool(self.topic) == bool(self.metric):
            raise ValueError("it needs either a topic or a Sparkplug metric")
        if self.metric and (extra := self.model_fields_set & _ONLY_FOR_TOPICS):
            raise ValueError(f"{min(extra)} is for a topic, and has no meaning for a metric")
        paths = self.source, self.value, self.select
        in_source = any(EACH_UNIT in (text or "") for text in paths)
        if in_source != (self.target.owner == EACH_UNIT):
            raise ValueError(f"{EACH_UNIT} goes in `to` and also in topic, metric, select or value")
        field = self.target.field
        if self.sum_of > 1 and field != "demand":
            raise ValueError("sum_of is only for demand")
        fits = {"off": field in FLAGS, "lift": field in _LIFTABLE}.get(str(self.empty), True)
        if not fits or (isinstance(self.empty, float) and field in (*FLAGS, "forecast")):
            raise ValueError(
                f"empty cannot be {self.empty} for {field}: off is for {', '.join(FLAGS)}; "
                "lift for a limit, an override or a price; and a number for what is a number"
            )
        return self

    @property
    def target(self) -> Target:
        return Target.parse(self.to)

    @property
    def source(self) -> str:
        return self.topic or self.metric

    def for_fleet(self, fleet: Fleet, place: str) -> Iterator["MappedInput"]:
        """Itself, or a copy for each unit. Raises `InputError` if the fleet lacks its target."""
        field, owner = self.target
        if field in UNIT_FIELDS and owner == EACH_UNIT:
            yield from (self._for_unit(unit_id, place) for unit_id in fleet.unit_ids)
            return
        if field in UNIT_FIELDS:
            check_name(f"{place}.to", fleet, "unit", str(owner), fleet.unit_ids)
        elif field == "prices":
            check_name(f"{place}.to", fleet, "price", str(owner), tuple(fleet.prices or ()))
        elif owner is not None:
            check_name(f"{place}.to", fleet, "area", owner, fleet.area_ids)
        elif field == "demand" and len(fleet.area_ids) > 1:
            raise InputError(f"{place}.to: {fleet.name} has areas, so it must be demand/AREA")
        yield self

    def _for_unit(self, unit_id: str, place: str) -> "MappedInput":
        texts = {key: text for key, text in self if isinstance(text, str) and EACH_UNIT in text}
        filled = {key: text.replace(EACH_UNIT, unit_id) for key, text in texts.items()}
        try:
            for key in filled.keys() - {"to", "topic", "metric"}:
                _a_path(filled[key])
        except ValueError as error:
            raise InputError(f"{place}: {error}; put {EACH_UNIT} in quotes") from None
        return self.model_copy(update=filled)


class BareCommand(Frozen):
    """Starts and stops as plain words: one unit's, or each one's on a topic that holds `{unit}`."""

    topic: TopicName
    unit: str | None = None
    start: str = "1"
    stop: str = "0"

    @model_validator(mode="after")
    def _is_clear(self) -> Self:
        if self.unit is None and EACH_UNIT not in self.topic:
            raise ValueError(f"put {EACH_UNIT} in the topic, or name one with `unit`")
        if self.start == self.stop:
            raise ValueError(f"start and stop are both {self.stop!r}")
        return self

    def topic_of(self, unit_id: str) -> str | None:
        return self.topic.replace(EACH_UNIT, unit_id) if self.unit in (None, unit_id) else None

    def topics(self, fleet: Fleet, place: str) -> list[str]:
        """Raises `InputError` if the fleet lacks the unit."""
        unit_ids = tuple(fleet.unit_ids[index] for index in fleet.starting_units)
        if self.unit is not None:
            check_name(f"{place}.unit", fleet, "unit with starts called", self.unit, unit_ids)
        return list(filter(None, map(self.topic_of, unit_ids)))


class BareSetpoint(Frozen):
    """Setpoints as plain numbers: one unit's, or each unit's on a topic that holds `{unit}`."""

    topic: TopicName
    unit: str | None = None
    scale: Scale = 1.0
    decimals: int = Field(6, ge=0, le=15)
    retain: bool = False

    @model_validator(mode="after")
    def _says_which_unit(self) -> Self:
        if self.unit is None and EACH_UNIT not in self.topic:
            raise ValueError(f"put {EACH_UNIT} in the topic, or name one with `unit`")
        return self

    def topics(self, fleet: Fleet, place: str) -> dict[str, str]:
        """By unit. Raises `InputError` if the fleet lacks the unit."""
        if self.unit is not None:
            check_name(f"{place}.unit", fleet, "unit", self.unit, fleet.unit_ids)
        unit_ids = fleet.unit_ids if self.unit is None else [self.unit]
        return {unit_id: self.topic.replace(EACH_UNIT, unit_id) for unit_id in unit_ids}

    def payload(self, mw: float) -> bytes:
        """Never with an exponent, which not every controller reads."""
        text = f"{mw * self.scale:z.{self.decimals}f}"
        return (text.rstrip("0").rstrip(".") if self.decimals else text).encode()


BareTopics = dict[str, list[tuple[str, BareSetpoint]]]
"""By unit: where else its setpoint goes, and in what form."""
