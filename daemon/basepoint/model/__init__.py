"""Fleets, windows, problems and schedules, and the one definition of cost and feasibility."""
