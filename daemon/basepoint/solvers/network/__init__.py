"""The exact solver for a fleet with a network, constraints or lossy ties. See docs/network.md."""
