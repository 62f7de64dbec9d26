"""Branch and bound on a Lagrangian relaxation. docs/solver.md gives the problem and the idea.

pieces.py       Once for a fleet, cuts each curve into convex and concave pieces: at zones, fuel
                changes, offer points, valve points and inflections.
spans.py        At a price, a unit's best output is at the end of a piece, or where a convex piece
                has that slope.
one_price.py    One area: holds a response below demand and one above, and takes the slope between.
many_prices.py  Areas or reserve: Dantzig-Wolfe decomposition on a small LP.
losses.py       Bounds losses by the tangent at an anchor, plus the chord of a diagonal term that
                makes the matrix semidefinite. The price's sign picks the side.
trial.py        Turns the relaxed point into a schedule, which the model's own check then costs.
trim.py         Drops the outputs whose reduced cost alone would exceed the best schedule.
branch.py       Splits the unit that the relaxation flatters most. The search dives, then takes the
                least bound. Like units are kept in order, so symmetry costs nothing.
polish.py       Newton's method puts the free units at equal loss-adjusted incremental cost.
movement.py     Among equal offers, like units and free ties, takes the least movement.
solver.py       If demand or reserve cannot be met, runs the same search for the least imbalance,
                then for the most reserve, and then for the least cost within those.
"""
