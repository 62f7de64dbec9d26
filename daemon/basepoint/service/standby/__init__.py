"""One leader among several daemons: the election, the role, and the handover of state."""
