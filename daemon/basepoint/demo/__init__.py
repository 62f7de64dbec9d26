"""The demo: an embedded broker, a simulated plant and its day, and what the screen shows."""
