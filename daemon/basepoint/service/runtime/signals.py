"""The daemon's signals. It imports nothing slow, so that they can be held from the very start."""

import signal


def hold() -> None:
    """Keep signals waiting for the daemon's handlers, so that none kills it as it starts."""
    signal.pthread_sigmask(signal.SIG_BLOCK, _handled())


def release() -> None:
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _handled())


def _handled() -> tuple[int, ...]:
    return signal.SIGTERM, signal.SIGINT, signal.SIGHUP
