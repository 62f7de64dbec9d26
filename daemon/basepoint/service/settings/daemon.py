"""The daemon's settings. docs/daemon.md describes each."""

import os
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr, field_validator, model_validator

from basepoint.control.policy import Policy
from basepoint.model.fleet import Fleet
from basepoint.service.mqtt.broker import Broker
from basepoint.service.mqtt.topics import TopicFilter, Topics
from basepoint.service.settings.layers import Layered
from basepoint.service.settings.mapping import BareCommand, BareSetpoint, MappedInput, Zone
from basepoint.service.settings.sparkplug import Sparkplug

DEFAULT_HTTP = "127.0.0.1:8080"
_LONGEST_CYCLE_S = 4.0
_POLICY = Policy()


def host_and_port(address: str) -> tuple[str, int]:
    try:
        parts = urlsplit(f"//{address}")
        if (
            parts.hostname
            and parts.port is not None
            and parts.netloc == address
            and "@" not in address
        ):
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise ValueError("it must be HOST:PORT, such as 127.0.0.1:8080 or [::1]:8080")


def _addresses(text: str) -> str:
    for address in text.split(","):
        host_and_port(address.strip().removeprefix("https://"))
    return text


def _address(text: str) -> str:
    host_and_port(text)
    return text


HostAndPort = Annotated[str, AfterValidator(_address)]
Seconds = Annotated[float, Field(gt=0, le=1e9)]


class Settings(Layered, Broker):
    fleet: str = Field(title="FLEET", description="a fleet file, or a bundled fleet's name")
    http: HostAndPort = Field(
        DEFAULT_HTTP, title="HOST:PORT", description="where to serve the console and metrics"
    )
    state_dir: Path | None = Field(
        None,
        title="DIR",
        description="the journal's folder (default: ~/.local/state/basepoint/<fleet name>)",
    )
    shadow: bool = Field(False, description="publish under PREFIX-shadow/, where no plant listens")
    client_id: str | None = Field(None, title="ID", description="the daemon's name at the broker")

    method: str = Field("exact", title="NAME", description="exact, or a published method")
    parameters: dict[str, str] = Field({}, description="those of a published method")
    seed: int = Field(0, ge=0, description="the seed of a published method")
    deadline_s: Seconds | None = Field(
        None, description="the time for a solve; at most half the interval (default: 1)"
    )
    gap: float = Field(1e-6, ge=0, description="the relative gap at which a schedule is optimal")
    cycle_s: Seconds | None = Field(
        None, description="solve this often with no input (default: 4, or half the interval)"
    )
    burst_gap_s: float = Field(
        0.1, ge=0, description="the least time between schedules while inputs pile up"
    )

    demand_max_age_s: Seconds | None = Field(
        None, description="older demand is stale (default: three intervals)"
    )
    trust_retained_demand: bool = Field(
        False, description="use retained demand even if it has no timestamp"
    )
    demand_min_mw: float | None = Field(None, description="refuse a demand below this")
    demand_max_mw: float | None = Field(None, description="refuse a demand above this")
    demand_max_step_mw: float | None = Field(
        None, gt=0, description="a larger step in demand waits for a second sample"
    )
    clock_skew_s: float = Field(
        _POLICY.clock_skew_s, ge=0, description="how far in the future a timestamp may be"
    )
    ramp_from: Literal["schedule", "measured"] = Field(
        _POLICY.ramp_from, description="where each move starts"
    )
    measured_max_age_s: Seconds | None = Field(
        None, description="older measured output is not used (default: 60, within 1 to 3 intervals)"
    )
    follow_tolerance: float = Field(
        _POLICY.follow_tolerance,
        ge=0,
        le=1,
        description="how far a unit may be from its path, as a share of its size",
    )
    follow_after_s: float | None = Field(
        None, ge=0, description="and for how long (default: 60, or the interval if that is less)"
    )
    cover_stuck_units: bool = Field(
        True, description="have the other units make up for one that is not following"
    )
    imbalance_tolerance_mw: float | None = Field(
        None,
        ge=0,
        description="for measured output (default: follow_tolerance of the units online)",
    )
    input_timezone: Zone | None = Field(
        None, title="ZONE", description="for timestamps that have none, such as Europe/Paris"
    )
    use_arrival_time: tuple[TopicFilter, ...] = ()
    forecast_max_age_s: Seconds = Field(
        _POLICY.forecast_max_age_s, description="an older forecast is stale"
    )
    available_max_age_s: Seconds | None = Field(
        None, description="an older max_mw of a variable unit is stale (default: 3 intervals)"
    )
    commitment: Literal["advice", "command"] = Field(
        _POLICY.commitment, description="whether starts and stops are only shown, or sent to units"
    )
    start_grace_s: Seconds | None = Field(
        None, description="how much later than its lead_s a unit may start or stop"
    )
    inputs: tuple[MappedInput, ...] = ()
    bare_setpoints: tuple[BareSetpoint, ...] = ()
    bare_commands: tuple[BareCommand, ...] = ()
    sparkplug: Sparkplug | None = None

    journal_max_days: float = Field(30, gt=0, description="drop schedules older than this")
    journal_max_mb: float = Field(1000, ge=1, description="drop the oldest beyond this size")

    etcd: Annotated[str, AfterValidator(_addresses)] | None = Field(
        None, title="HOST:PORT,...", description="elect one leader for the fleet there (extra: ha)"
    )
    etcd_username: str | None = Field(None, title="NAME", description="the user name at etcd")
    etcd_password: SecretStr | None = Field(None, title="TEXT", description="its password")
    etcd_ca_file: Path | None = Field(None, description="speak TLS to etcd, and trust this CA")
    etcd_cert_file: Path | None = Field(None, description="a client certificate for etcd, in PEM")
    etcd_key_file: Path | None = Field(None, description="its key, if that is in a file of its own")
    lease_s: int = Field(5, ge=2, le=3600, description="how long a silent leader keeps its place")

    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "info", description="debug adds a line for each schedule"
    )
    log_format: Literal["auto", "json", "text"] = Field(
        "auto", description="auto is text on a terminal, and JSON elsewhere"
    )

    @field_validator("log_level", "log_format", mode="before")
    @classmethod
    def _in_any_case(cls, word: object) -> object:
        return word.lower() if isinstance(word, str) else word

    @model_validator(mode="after")
    def _pairs_agree(self) -> Self:
        if self.policy.demand_min_mw > self.policy.demand_max_mw:
            raise ValueError("demand_min_mw is above demand_max_mw")
        if self.sparkplug is None and any(each.metric for each in self.inputs):
            raise ValueError("inputs names a metric, so add `sparkplug: {host_id: basepoint}`")
        if bool(self.etcd_username) != bool(self.etcd_password):
            raise ValueError("etcd_username and etcd_password go together")
        if self.etcd_key_file and not self.etcd_cert_file:
            raise ValueError("etcd_key_file needs etcd_cert_file")
        if (self.etcd_ca_file or self.etcd_cert_file) and not self.etcd:
            raise ValueError("a certificate for etcd is given, but no etcd")
        return self

    @property
    def policy(self) -> Policy:
        given = {name: getattr(self, name) for name in Policy._fields}
        given["cover_stuck_units"] &= not self.shadow  # no unit follows a shadow
        given["commitment"] = "advice" if self.shadow else self.commitment
        return Policy(**{name: value for name, value in given.items() if value is not None})

    def topics(self, fleet: Fleet) -> Topics:
        return Topics.of(fleet.name, self.topic_prefix, self.shadow)

    def cycle_for(self, fleet: Fleet) -> float:
        """Never so long that a setpoint expires before the next one comes."""
        return min(self.cycle_s or _LONGEST_CYCLE_S, fleet.interval_s / 2)

    def state_dir_for(self, fleet: Fleet) -> Path:
        return self.state_dir or default_state_dir(fleet.name, self.shadow)


def default_state_dir(fleet_name: str, shadow: bool) -> Path:
    home = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
    folder = fleet_name if fleet_name.strip(".") else f"_{fleet_name}"
    return home / ("basepoint-shadow" if shadow else "basepoint") / folder
