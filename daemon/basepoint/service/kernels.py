"""Getting the kernels ready. Run as a program, with its `Needs`, it fills their cache.

A process that compiles keeps the compiler's 150 MB for good. So the daemon leaves that to a child,
and only loads the result.
"""

import asyncio
import contextlib
import sys
from typing import Any, NamedTuple

from numba.core import event

from basepoint.model.fleet import Fleet
from basepoint.service.runtime.worker import Worker
from basepoint.service.web.console.curve import warm_up_curve
from basepoint.solvers.api import is_plain, warm_up
from basepoint.solvers.planner.api import warm_up_planner


class _NotCachedError(BaseException):
    """Not an `Exception`, which a published method's fallback would swallow."""


class _RefuseToCompile(event.Listener):  # type: ignore[misc]
    def on_start(self, _: Any) -> None:
        raise _NotCachedError

    def on_end(self, _: Any) -> None:
        pass


class Needs(NamedTuple):
    method: str
    looks_ahead: bool
    has_grid: bool = False
    has_network: bool = False
    is_plain: bool = False

    @classmethod
    def of(cls, fleet: Fleet, method: str) -> "Needs":
        looks_ahead = fleet.look_ahead_s > 0 and not fleet.is_site  # a site's plan has no kernels
        return cls(method, looks_ahead, fleet.has_grid, fleet.network is not None, is_plain(fleet))


def load(needs: Needs) -> None:
    """Load every kernel that the daemon can reach, and compile any that is not in the cache."""
    if needs.has_grid:
        from basepoint.solvers.network.api import load_kernels

        load_kernels(needs.has_network)
    else:
        warm_up(needs.method, only_plain=needs.is_plain)
    warm_up_curve()
    if needs.looks_ahead:
        warm_up_planner()


async def fill_cache(needs: Needs, worker: Worker) -> None:
    """If this does not work, as where nothing can be written, `load` still will."""
    if await worker(_are_cached, needs):
        return
    quiet = asyncio.subprocess.DEVNULL
    with contextlib.suppress(OSError):
        child = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", __name__, *map(str, needs)),
            stdin=quiet,
            stdout=quiet,
            stderr=quiet,
        )
        try:
            await child.wait()
        finally:
            if child.returncode is None:
                child.kill()


def _are_cached(needs: Needs) -> bool:
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            load(needs)
    except _NotCachedError:
        return False
    return True


if __name__ == "__main__":
    load(Needs(sys.argv[1], *(word == "True" for word in sys.argv[2:])))
