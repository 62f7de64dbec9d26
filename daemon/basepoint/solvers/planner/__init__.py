"""Dispatch over a horizon. A plan is advice: it proves nothing, and no setpoint depends on it."""
