"""The operator's console: a read-only page, and the figures that it polls for."""
