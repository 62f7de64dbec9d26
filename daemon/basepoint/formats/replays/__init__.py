"""What goes into a replay and what comes out, for both the command and `basepoint.replay`."""
