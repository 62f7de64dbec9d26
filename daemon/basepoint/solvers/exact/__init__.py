"""Branch and bound on a Lagrangian relaxation. docs/solver.md gives the mathematics."""
