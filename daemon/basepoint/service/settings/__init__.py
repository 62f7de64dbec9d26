"""Settings: their layers, those of the daemon and of other commands, and payload mapping."""
