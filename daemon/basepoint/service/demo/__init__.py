"""The demo's wiring: the simulated plant on MQTT, and the broker and the daemon beside it."""
