"""Child processes that cannot outlive their parent, even if it is killed with SIGKILL.

This file is also the small program that stands between the two. It holds the read end of a pipe
whose write end only the parent has. However the parent ends, the pipe closes; the program then
stops the child and removes its scratch folder. It imports only the standard library.
"""

import os
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

_GRACE_S = 3.0


@contextmanager
def child_process(
    command: Sequence[str], scratch: Path, log: Path, environment: Mapping[str, str] | None = None
) -> Iterator[subprocess.Popen[bytes]]:
    """Run a command for the length of a block, with its output in `log`.

    The process that is yielded ends when the command does. `scratch` is removed when the block, or
    this process, ends. The command has a session of its own, so Ctrl-C reaches only the parent,
    which can then stop its children in order.
    """
    with log.open("ab") as output:
        process = subprocess.Popen(
            [sys.executable, "-I", "-S", __file__, str(scratch), *command],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            env=environment,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        process.communicate()  # closes the pipe, and waits
        shutil.rmtree(scratch, ignore_errors=True)


def _watch(scratch: str, *command: str) -> int:
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL)
    orphaned = threading.Event()

    def stop_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        orphaned.set()
        child.terminate()
        try:
            child.wait(_GRACE_S)
        except subprocess.TimeoutExpired:
            child.kill()

    signal.signal(signal.SIGTERM, lambda *_: child.terminate())
    threading.Thread(target=stop_with_parent, daemon=True).start()
    status = child.wait()
    if orphaned.is_set():  # otherwise the parent will want to read the log first
        shutil.rmtree(scratch, ignore_errors=True)
    return status if status >= 0 else 128 - status


if __name__ == "__main__":
    sys.exit(_watch(*sys.argv[1:]))
