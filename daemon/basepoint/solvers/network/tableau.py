"""The memory of a linear program over curves, which Python grows and kernels work in.

    minimise Σ curve_j(x_j)   such that   matrix x >= bounds   (= for some rows)

Each curve stands in the program as the lower convex hull of some of its points, its *vertices*. A
*basic* variable lies between two of them, and any other sits on one. There are as many basic
variables as *active* rows, those that are held at their bounds, and only that square part of the
matrix is inverted.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from basepoint.model.jit import Floats, Ints, Table, row_type

NONE = -1
MOST_SAMPLES = 24
"""Of a curve's vertices that are not the ends of its pieces."""

VARIABLE = row_type(
    low_mw=float,  # its box
    high_mw=float,
    drawn_low_mw=float,  # the box that its vertices are for; NaN to have them drawn again
    drawn_high_mw=float,
    from_mw=float,
    move_cost=float,  # for each MW from `from_mw`
    nudge=float,  # the same, but tiny and in no bound or price: it only breaks ties
    least=float,  # of cost - worth x output, within the box
    first_piece=int,
    end_piece=int,
    first_vertex=int,
    last_vertex=int,
    vertex=int,  # where it sits; if it is basic, the one before it
    slot=int,  # in `basic`, or NONE
    convex=bool,
    is_split=bool,  # the search may narrow its box
)
VERTEX = row_type(
    mw=float,
    cost=float,
    slope=float,  # to the next one
    nudged_slope=float,
    piece=int,
    is_sample=bool,
)
ROW = row_type(
    bound_mw=float,  # -inf for a row that no longer applies
    price=float,
    weight=float,  # its squared length in the basis, when that was last seen
    slot=int,  # in `active`, or NONE
    equal=bool,
    used=bool,  # it has been active since rows were last cleared out
    # What it stands for, which only Python reads.
    kind=int,
    subject=int,  # a limit, a square or a unit
    outage=int,  # these five are a limit's
    share=float,
    sign=float,
    excess=int,
    largest=float,
    low_mw=float,  # the box in which a chord holds
    high_mw=float,
)
STATE = row_type(
    variables=int,  # how much of the tables is in use
    rows=int,
    rank=int,
    pivots=int,  # since the inverse was made
    patience=int,  # what is left for sampling the curves
    work=int,  # roughly, multiplications in this call
    bound=float,  # on the true curves
    cost=float,  # of the point, on the true curves; infinite if a variable is in a zone
    flattered=int,  # the variable whose hull is furthest below its curve, or NONE
    error=float,  # by how much
    is_degenerate=bool,  # other prices might suit the point as well
)


class Curves(NamedTuple):
    variables: Table
    pieces: Table
    vertices: Table
    mw: Floats
    allowed_mw: Floats  # `mw`, moved out of any zone
    price: Floats  # Σ dual x matrix, nudges and all
    worth: Floats  # the same at the rows' prices, which have no nudge in them
    below: Floats  # the slopes on either side of a variable's vertex;
    above: Floats  # infinite at the ends of its hull, and if it is basic
    rate: Floats  # at which `price` moves in this iteration
    heap_step: Floats
    heap_variable: Ints
    marks: Floats


class Basis(NamedTuple):
    rows: Table
    matrix: Floats  # [row, variable]
    activity_mw: Floats  # by row
    basic: Ints  # by slot
    active: Ints
    dual: Floats
    inverse: Floats  # [basic slot, active slot]
    lengths: Floats  # of its rows, squared
    columns: Floats  # [row, basic slot]: the basic columns of the matrix, side by side
    column: Floats  # scratch, by slot
    residual_mw: Floats
    step: Floats
    slots: Ints


def curves_for(pieces: Table, variables: int, vertices: int) -> Curves:
    return Curves(
        variables=np.zeros(variables, VARIABLE),
        pieces=pieces,
        vertices=np.zeros(vertices, VERTEX),
        mw=np.zeros(variables),
        allowed_mw=np.zeros(variables),
        price=np.zeros(variables),
        worth=np.zeros(variables),
        below=np.zeros(variables),
        above=np.zeros(variables),
        rate=np.zeros(variables),
        heap_step=np.zeros(variables),
        heap_variable=np.zeros(variables, np.int64),
        marks=np.zeros(MOST_SAMPLES + 2),
    )


def basis_for(rows: int, variables: int) -> Basis:
    slots = min(rows, variables + 1) + 1
    return Basis(
        rows=np.zeros(rows, ROW),
        matrix=np.zeros((rows, variables)),
        activity_mw=np.zeros(rows),
        basic=np.zeros(slots, np.int64),
        active=np.zeros(slots, np.int64),
        dual=np.zeros(slots),
        inverse=np.zeros((slots, slots)),
        lengths=np.zeros(slots),
        columns=np.zeros((rows, slots)),
        column=np.zeros(slots),
        residual_mw=np.zeros(slots),
        step=np.zeros(slots),
        slots=np.zeros(slots, np.int64),
    )


def copy_into(larger: tuple[NDArray[Any], ...], smaller: tuple[NDArray[Any], ...]) -> None:
    for new, old in zip(larger, smaller, strict=True):
        new[tuple(map(slice, old.shape))] = old
