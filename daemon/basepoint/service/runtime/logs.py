"""Logs on stderr: JSON lines, or readable ones on a terminal. They never hold up dispatch."""

import atexit
import contextlib
import json
import logging
import os
import queue
import sys
import threading
from collections.abc import Hashable
from functools import cache
from time import monotonic
from typing import Any

import structlog
from structlog.typing import EventDict, Processor

from basepoint.model.errors import BasepointError

_QUEUED_LINES = 1000
_LONGEST_VALUE = 2000

log: structlog.typing.FilteringBoundLogger = structlog.get_logger()


def configure(level: str, style: str) -> None:
    on_terminal = sys.stderr.isatty()
    processors: list[Processor] = [
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper("iso"),
        structlog.processors.format_exc_info,
    ]
    if style == "text" or (style == "auto" and on_terminal):
        colors = on_terminal and not os.environ.get("NO_COLOR")
        plain = structlog.dev.plain_traceback  # a rich one shows local variables, secrets and all
        renderer = structlog.dev.ConsoleRenderer(colors=colors, exception_formatter=plain)
        processors += [_plain_text, renderer]
    else:
        processors.append(_json_line)
    writer = _writer()
    structlog.configure(
        processors,
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: writer,
    )
    logging.basicConfig(handlers=[_FromLibraries()], level=logging.WARNING, force=True)
    logging.captureWarnings(True)


def flush() -> None:
    """Give the lines that are waiting a second to be written. Nothing is logged after this."""
    _writer().finish()


def described(error: BaseException) -> str:
    """Our own errors speak for themselves. Any other is a fault, and needs its type."""
    return (str(error) if isinstance(error, BasepointError) else repr(error))[:_LONGEST_VALUE]


class Throttle:
    """Lets through a few lines a minute for each of a few keys, and counts the rest."""

    def __init__(self, each: int = 20, in_all: int = 200, period_s: float = 60.0) -> None:
        self._each, self._in_all, self._period_s = each, in_all, period_s
        self._counts: dict[Hashable, int] = {}
        self._logged = self._held_back = 0
        self._renew_at = 0.0

    def warning(self, key: Hashable, event: str, **fields: Any) -> None:
        if (now := monotonic()) >= self._renew_at:
            if self._held_back:
                log.warning("similar lines were left out", like=event, count=self._held_back)
            self._counts.clear()
            self._logged = self._held_back = 0
            self._renew_at = now + self._period_s
        count = self._counts.get(key, 0)
        if count >= self._each or self._logged >= self._in_all:
            self._held_back += 1
            return
        self._counts[key] = count + 1
        self._logged += 1
        log.warning(event, **fields)


class _Writer:
    """Writes from a thread, and drops lines rather than wait for a reader that has stalled."""

    def __init__(self) -> None:
        self._lines: queue.Queue[str | None] = queue.Queue(_QUEUED_LINES)
        self._thread = threading.Thread(target=self._drain, name="log", daemon=True)
        self._thread.start()
        atexit.register(self.finish)

    def _put(self, line: str | None) -> None:
        with contextlib.suppress(queue.Full):
            self._lines.put_nowait(line)

    debug = info = warning = error = critical = _put

    def _drain(self) -> None:
        while (line := self._lines.get()) is not None:
            data = f"{line}\n".encode(errors="backslashreplace")
            with contextlib.suppress(OSError):
                while data:
                    data = data[os.write(2, data) :]

    def finish(self) -> None:
        self._put(None)
        self._thread.join(1.0)


_writer = cache(_Writer)


class _FromLibraries(logging.Handler):
    """What libraries report, such as a malformed HTTP request, can be caused from outside."""

    def __init__(self) -> None:
        super().__init__()
        self._throttle = Throttle()

    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        fields = {"error": repr(error)[:_LONGEST_VALUE]} if error else {}
        message = record.getMessage()[:_LONGEST_VALUE]
        self._throttle.warning(record.name, message, logger=record.name, **fields)


def _json_line(logger: object, level: str, event: EventDict) -> str:
    first = {key: event[key] for key in ("timestamp", "level", "event")}
    return json.dumps(first | dict(event), default=str, separators=(",", ":"))


def _plain_text(logger: object, level: str, event: EventDict) -> EventDict:
    """Keep users' line breaks and escape codes off the terminal."""
    for key, value in event.items():
        if key != "exception" and isinstance(value, str) and not value.isprintable():
            event[key] = repr(value)
    return event
