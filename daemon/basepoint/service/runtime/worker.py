"""A thread that does one kind of blocking work for the event loop, in order."""

import asyncio
import contextlib
import queue
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


class Worker:
    """Unlike an executor's job, one that has been handed over is done even if its caller is
    cancelled, and one that hangs does not keep the process from ending."""

    def __init__(self, name: str) -> None:
        self.waiting = 0  # jobs that are not finished
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], asyncio.Future[Any]]]
        self._jobs = queue.SimpleQueue()
        threading.Thread(target=self._work, name=name, daemon=True).start()

    def __call__(self, job: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> asyncio.Future[T]:
        future: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        self.waiting += 1
        self._jobs.put((partial(job, *args, **kwargs), future))
        return future

    def _work(self) -> None:
        while True:
            self._do(*self._jobs.get())

    def _do(self, job: Callable[[], Any], future: asyncio.Future[Any]) -> None:
        try:
            settle = partial(future.set_result, job())
        except Exception as error:
            settle = partial(future.set_exception, error)
        with contextlib.suppress(RuntimeError):  # the loop has closed
            future.get_loop().call_soon_threadsafe(self._finish, future, settle)

    def _finish(self, future: asyncio.Future[Any], settle: Callable[[], None]) -> None:
        self.waiting -= 1
        if not future.cancelled():
            settle()
