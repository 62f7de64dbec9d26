"""Plans and forecasts: what is expected, when to plan, and what a plan advises."""
