"""Talking to a running daemon: its status over HTTP, and overrides through the broker."""

import asyncio
import http.client
import time
from typing import Any

import orjson
from pydantic import Field

from basepoint.control.clock import printed
from basepoint.control.events import Override, Release, check_override
from basepoint.model.errors import BasepointError, InputError, suggestion
from basepoint.model.fleet import Fleet
from basepoint.service.mqtt.link import Message, connect
from basepoint.service.mqtt.topics import Topics
from basepoint.service.settings.commands import BrokerSettings, CommandSettings
from basepoint.service.settings.daemon import DEFAULT_HTTP, HostAndPort, host_and_port

_PATIENCE_S = 5.0
_MOST_BYTES = 32 * 2**20
_LOOPBACK = {"0.0.0.0": "127.0.0.1", "::": "::1"}  # for a daemon that listens everywhere


class StatusSettings(CommandSettings):
    http: HostAndPort = Field(
        DEFAULT_HTTP, title="HOST:PORT", description="where the daemon serves HTTP"
    )


class OverrideSettings(BrokerSettings):
    fleet: str = Field(title="FLEET", description="a fleet file, or a bundled fleet's name")


def fetch_status(address: str) -> dict[str, Any]:
    host, port = host_and_port(address)
    connection = http.client.HTTPConnection(_LOOPBACK.get(host, host), port, timeout=_PATIENCE_S)
    try:
        connection.request("GET", "/api/status")
        status = orjson.loads(connection.getresponse().read(_MOST_BYTES))
    except OSError as error:
        cause = error.strerror or error
        raise BasepointError(f"no daemon answers at {address}: {cause}; see --http") from None
    except (http.client.HTTPException, ValueError):
        status = None
    finally:
        connection.close()
    if not isinstance(status, dict) or "why_not_ready" not in status:
        raise BasepointError(f"what answers at {address} is not a Basepoint daemon; see --http")
    return status


async def send_override(order: Override | Release, fleet: Fleet, settings: BrokerSettings) -> None:
    """Return once a daemon has accepted it. Raises `InputError` if it is refused."""
    _check(order, fleet)
    topics = Topics.of(fleet.name, settings.topic_prefix)
    answers: asyncio.Queue[Message] = asyncio.Queue()
    async with connect(settings, answers.put_nowait) as link:
        await link.listen([topics.override_result(order.unit)])
        # A release is retained, which also clears an override that someone else has retained.
        await link.post(topics.override(order.unit), _payload(order), isinstance(order, Release))
        try:
            answer = orjson.loads((await asyncio.wait_for(answers.get(), _PATIENCE_S)).payload)
            accepted, why = answer["accepted"], answer["why"]
        except (TimeoutError, ValueError, KeyError, TypeError):
            raise BasepointError(
                f"no daemon confirmed it within {_PATIENCE_S:g} s; check that one is dispatching "
                f"{fleet.name}, and that this user may write {topics.override(order.unit)}"
            ) from None
    if not accepted:
        raise InputError(f"the daemon refused it: {why}")


def _check(order: Override | Release, fleet: Fleet) -> None:
    if order.unit not in fleet.unit_index:
        hint = suggestion(order.unit, fleet.unit_ids)
        raise InputError(f"{fleet.name} has no unit {order.unit!r}; {hint}")
    unit = fleet.units[fleet.unit_index[order.unit]]
    if isinstance(order, Override) and (refusal := check_override(unit, order, time.time())):
        raise InputError(refusal.why)


def _payload(order: Override | Release) -> bytes:
    if isinstance(order, Release):
        return b""
    reason = order.reason.encode(errors="replace").decode()
    until = order.until_s and printed(order.until_s)
    return orjson.dumps({"mw": order.mw, "until": until, "reason": reason})
