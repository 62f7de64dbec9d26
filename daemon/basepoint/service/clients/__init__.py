"""Commands that talk to a broker or to a running daemon, and are not the daemon."""
