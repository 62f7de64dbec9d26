"""What belongs to the process and not to the daemon: signals, logs, the loop, and the exit."""

import asyncio
import gc
import os
import signal
import sys
from typing import NoReturn

from basepoint.service.runtime import signals
from basepoint.service.settings.daemon import Settings


def run(settings: Settings) -> None:
    """Run until SIGTERM or SIGINT, then exit. Raises `BasepointError` if it cannot start."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and take a core
    gc.disable()  # imports make much that lives for ever, and no garbage
    _import_numba_without_scipy()
    import uvloop

    from basepoint.service.daemon import Daemon
    from basepoint.service.runtime import logs
    from basepoint.service.setup import Setup

    gc.freeze()
    gc.enable()
    logs.configure(settings.log_level, settings.log_format)
    for name, meant in settings.misspelt_variables().items():
        logs.log.warning("a variable is not a setting, and is ignored", name=name, nearest=meant)
    settings.check_files()
    setup = Setup.load(settings)
    sys.setswitchinterval(0.001)  # how long another thread's Python can hold up the loop

    async def main() -> NoReturn:
        daemon, loop = Daemon(settings, setup), asyncio.get_running_loop()
        loop.add_signal_handler(signal.SIGTERM, daemon.stop)
        loop.add_signal_handler(signal.SIGINT, daemon.stop)
        loop.add_signal_handler(signal.SIGHUP, daemon.reload)
        signals.release()
        await daemon.run()
        # A thread may be inside a compiler, a solve or a name lookup, which cannot be interrupted.
        logs.flush()
        os._exit(0)

    uvloop.run(main())


def _import_numba_without_scipy() -> None:
    """Numba would load it for BLAS, which no kernel uses. A network still may, even at a reload."""
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]
    import numba.np.arraymath  # noqa: F401 - this is where it looks

    if sys.modules["scipy"] is None:
        del sys.modules["scipy"]
