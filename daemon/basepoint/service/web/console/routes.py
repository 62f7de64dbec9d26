"""The console's routes. No browser can hold up dispatch, however slow or many they are.

The page polls, so nothing is queued for it. Each answer is made once and shared for a while, and
the journal is read off the event loop.
"""

import asyncio
import secrets
import time
from collections.abc import Awaitable, Callable, Hashable
from importlib import resources
from pathlib import PurePath

import orjson
from aiohttp import web

from basepoint.model.fleet import Fleet
from basepoint.service.view import View
from basepoint.service.web.console.curve import sample_curve
from basepoint.service.web.console.events import event_figures
from basepoint.service.web.console.figures import Json, fleet_figures, state_figures
from basepoint.service.web.console.history import SPANS_S, history_figures
from basepoint.service.web.console.runbook import advice_by_alarm
from basepoint.service.web.console.unit_trend import UnitTrends

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)
_HEADERS = {
    "Content-Security-Policy": POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_SHARED_S = 0.5


def add_console(app: web.Application, view: View) -> None:
    console = _Console(view)
    app.add_routes([
        web.get("/", console.file),
        web.get("/console/{name}", console.file),
        web.get("/console/data/fleet", console.fleet),
        web.get("/console/data/state", console.state),
        web.get("/console/data/history", console.history),
        web.get("/console/data/curve", console.curve),
        web.get("/console/data/trend", console.trend),
        web.get("/console/data/events", console.events),
        web.get("/console/data/runbook", console.runbook),
    ])  # fmt: skip


class _Console:
    def __init__(self, view: View) -> None:
        self._view = view
        folder = resources.files(__package__) / "static"
        names = (file.name for file in folder.iterdir() if PurePath(file.name).suffix in _TYPES)
        self._files = {name: (folder / name).read_bytes() for name in names}
        self._fleet: Fleet | None = None
        self._revision = ""  # tells the page that the fleet has changed, also across a restart
        self._sampling = asyncio.Lock()
        self._trends, self._trending = UnitTrends(view), asyncio.Lock()
        self._answers: dict[Hashable, tuple[float, asyncio.Task[bytes]]] = {}

    async def file(self, request: web.Request) -> web.Response:
        name = request.match_info.get("name", "index.html")
        if name not in self._files:
            raise web.HTTPNotFound(headers=_HEADERS)
        return _response(self._files[name], _TYPES[PurePath(name).suffix])

    async def fleet(self, request: web.Request) -> web.Response:
        async def figures() -> Json:
            stamp = self._stamp()
            return stamp | await asyncio.to_thread(fleet_figures, self._view.fleet)

        return await self._shared("fleet", figures)

    async def state(self, request: web.Request) -> web.Response:
        async def figures() -> Json:
            return self._stamp() | state_figures(self._view)

        return await self._shared("state", figures)

    async def history(self, request: web.Request) -> web.Response:
        spans = [str(span_s) for span_s in SPANS_S]
        if (span := request.query.get("span_s", "0")) not in spans:
            raise web.HTTPBadRequest(text=f"span_s is one of {', '.join(spans)}", headers=_HEADERS)
        return await self._shared(span, lambda: history_figures(self._view, int(span)))

    async def curve(self, request: web.Request) -> web.Response:
        fleet, unit_id = self._view.fleet, self._unit_id(request)
        site, index = self._view.controller.site, fleet.unit_index[unit_id]
        prices = site.present_prices if site else {}
        stamp = self._stamp() | {"prices": prices}
        async with self._sampling:  # just after a start, it waits for the kernels to compile
            mw, cost_per_h = await asyncio.to_thread(sample_curve, fleet, index, prices)
        return _response(_json(stamp | {"unit": unit_id, "mw": mw, "cost_per_h": cost_per_h}))

    async def trend(self, request: web.Request) -> web.Response:
        unit_id, span = self._unit_id(request), request.query.get("span_s", "")
        if not (span.isascii() and span.isdecimal() and 0 < float(span) <= max(SPANS_S)):
            text = f"span_s is a whole number up to {max(SPANS_S)}"
            raise web.HTTPBadRequest(text=text, headers=_HEADERS)
        async with self._trending:
            if request.transport is None:  # the page has moved on to another unit
                raise web.HTTPRequestTimeout(headers=_HEADERS)
            return _response(_json(await self._trends.figures(unit_id, float(span))))

    async def events(self, request: web.Request) -> web.Response:
        async def figures() -> Json:
            return {"lines": await self._view.from_journal(event_figures)}

        return await self._shared("events", figures)

    async def runbook(self, request: web.Request) -> web.Response:
        return await self._shared("runbook", lambda: asyncio.to_thread(advice_by_alarm), 3600)

    def _unit_id(self, request: web.Request) -> str:
        if (unit_id := request.query.get("unit", "")) not in self._view.fleet.unit_index:
            raise web.HTTPNotFound(text="the fleet has no such unit", headers=_HEADERS)
        return unit_id

    def _stamp(self) -> Json:
        if self._view.fleet is not self._fleet:
            self._fleet, self._revision = self._view.fleet, secrets.token_hex(8)
        return {"revision": self._revision}

    async def _shared(
        self, key: Hashable, figures: Callable[[], Awaitable[Json]], for_s: float = _SHARED_S
    ) -> web.Response:
        async def encoded() -> bytes:
            return _json(await figures())

        until_s, answer = self._answers.get(key, (0.0, None))
        if answer is None or (answer.done() and time.monotonic() > until_s):
            answer = asyncio.create_task(encoded())
            self._answers[key] = (time.monotonic() + for_s, answer)
        return _response(await asyncio.shield(answer))


def _json(figures: Json) -> bytes:
    return orjson.dumps(figures, option=orjson.OPT_SERIALIZE_NUMPY)


def _response(body: bytes, content_type: str = "application/json") -> web.Response:
    return web.Response(body=body, content_type=content_type, charset="utf-8", headers=_HEADERS)
