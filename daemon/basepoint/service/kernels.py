"""Getting the kernels ready. Run as a program, with a method and a flag, it fills their cache.

A process that compiles keeps the compiler's 150 MB for good. So the daemon leaves that to a child,
and only loads the result.
"""

import asyncio
import contextlib
import sys
from typing import Any

from numba.core import event

from basepoint.service.runtime.worker import Worker
from basepoint.service.web.console.curve import warm_up_curve
from basepoint.solvers.api import warm_up
from basepoint.solvers.planner.api import warm_up_planner


class _NotCachedError(BaseException):
    """Not an `Exception`, which a published method's fallback would swallow."""


class _RefuseToCompile(event.Listener):  # type: ignore[misc]
    def on_start(self, _: Any) -> None:
        raise _NotCachedError

    def on_end(self, _: Any) -> None:
        pass


def load(method: str, looks_ahead: bool) -> None:
    """Load every kernel that the daemon can reach, and compile any that is not in the cache."""
    warm_up(method)
    warm_up_curve()
    if looks_ahead:
        warm_up_planner()


async def fill_cache(method: str, looks_ahead: bool, worker: Worker) -> None:
    """If this does not work, as where nothing can be written, `load` still will."""
    if await worker(_are_cached, method, looks_ahead):
        return
    quiet = asyncio.subprocess.DEVNULL
    with contextlib.suppress(OSError):
        child = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", __name__, method, str(looks_ahead)),
            stdin=quiet,
            stdout=quiet,
            stderr=quiet,
        )
        try:
            await child.wait()
        finally:
            if child.returncode is None:
                child.kill()


def _are_cached(method: str, looks_ahead: bool) -> bool:
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            load(method, looks_ahead)
    except _NotCachedError:
        return False
    return True


if __name__ == "__main__":
    load(sys.argv[1], sys.argv[2] == "True")
