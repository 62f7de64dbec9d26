"""The HTTP server. It only reads."""

import asyncio
import contextlib
import os
from collections.abc import AsyncIterator
from typing import Any

import orjson
from aiohttp import web
from prometheus_client import generate_latest

from basepoint.model.errors import BasepointError
from basepoint.service.runtime.counts import Counts
from basepoint.service.runtime.logs import log
from basepoint.service.settings.daemon import host_and_port
from basepoint.service.view import View
from basepoint.service.web.console.routes import add_console
from basepoint.service.web.metrics import Scrape
from basepoint.service.web.network import schedule_in_force, whole_network

_METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


def application(view: View, counts: Counts) -> web.Application:
    scraping = asyncio.Lock()

    async def metrics(request: web.Request) -> web.Response:
        async with scraping:  # rendering competes with dispatch, so one at a time
            body = await asyncio.to_thread(generate_latest, Scrape(view, counts))
        return web.Response(body=body, headers=_HEADERS | {"Content-Type": _METRICS_TYPE})

    async def healthz(request: web.Request) -> web.Response:
        return _verdict(view.why_unhealthy)

    async def readyz(request: web.Request) -> web.Response:
        return _verdict(view.why_not_ready)

    async def schedule(request: web.Request) -> web.Response:
        if view.document is None:
            return _json({"error": "there is no schedule yet"}, 404)
        return _json(view.document)

    async def status(request: web.Request) -> web.Response:
        return _json(view.status())

    async def network(request: web.Request) -> web.Response:
        if view.fleet.network is None:
            return _json({"error": "the fleet has no network"}, 404)
        if (made := schedule_in_force(view)) is None:
            return _json({"error": "this daemon has made no schedule; a standby makes none"}, 404)
        async with scraping:
            return _json(await asyncio.to_thread(whole_network, made))

    app = web.Application(client_max_size=1024)
    app.router.add_get("/metrics", metrics)
    app.router.add_get("/healthz", healthz)
    app.router.add_get("/readyz", readyz)
    app.router.add_get("/api/schedule", schedule)
    app.router.add_get("/api/status", status)
    app.router.add_get("/api/network", network)
    add_console(app, view)
    return app


@contextlib.asynccontextmanager
async def serving(view: View, counts: Counts) -> AsyncIterator[None]:
    address = view.settings.http
    runner = web.AppRunner(application(view, counts), access_log=None, shutdown_timeout=0.2)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, *host_and_port(address)).start()
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            raise BasepointError(
                f"cannot serve HTTP on {address}: {cause}; choose another with --http"
            ) from None
        log.info(
            "serving HTTP", url=f"http://{address.rpartition(':')[0]}:{runner.addresses[0][1]}"
        )
        yield
    finally:
        await runner.cleanup()


def _verdict(why_not: str | None) -> web.Response:
    return web.Response(
        text=f"{why_not or 'ok'}\n", status=503 if why_not else 200, headers=_HEADERS
    )


def _json(data: Any, status: int = 200) -> web.Response:
    body = orjson.dumps(data)
    return web.Response(body=body, status=status, content_type="application/json", headers=_HEADERS)
