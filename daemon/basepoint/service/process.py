"""What belongs to the process and not to the daemon: signals, logs, the loop, and the exit."""

import gc
import os
import signal
import sys
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from basepoint.service.settings import Settings

SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


def hold_signals() -> None:
    """Keep signals waiting for the daemon's handlers, so that none kills it as it starts."""
    signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)


def run(settings: "Settings") -> None:
    """Run until SIGTERM or SIGINT, then exit. Raises `BasepointError` if it cannot start."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, and take a core
    gc.disable()  # imports make much that lives for ever, and no garbage
    import uvloop

    from basepoint.service import logs
    from basepoint.service.daemon import Daemon
    from basepoint.service.setup import Setup

    gc.freeze()
    gc.enable()
    logs.configure(settings.log_level, settings.log_format)
    settings.check_files()
    setup = Setup.load(settings)
    sys.setswitchinterval(0.001)  # how long another thread's Python can hold up the loop

    async def main() -> NoReturn:
        await Daemon(settings, setup).run()
        # A thread may be inside a compiler, a solve or a name lookup, which cannot be interrupted.
        logs.flush()
        os._exit(0)

    uvloop.run(main())
