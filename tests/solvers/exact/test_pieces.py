import numpy as np
import pytest

from basepoint.model.checks import parse_fleet
from basepoint.model.problem import Weights
from basepoint.solvers.exact.pieces import cut
from tests.support.fleets import KINDS, allowed_stretches, random_fleet
from tests.support.reference import unit_objective


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("emission", [False, True])
def test_pieces_cover_the_allowed_output_and_bend_the_way_they_say(kind, emission):
    data = random_fleet(1, 40, (kind,), zones=True, emission=emission)
    fleet = parse_fleet(data)
    pieces, offsets = cut(fleet.tables.arrays, Weights.of(fleet))
    for unit, first, end in zip(data["units"], offsets, offsets[1:], strict=False):
        own = pieces[first:end]
        allowed_mw = sum(high - low for low, high in allowed_stretches(unit))
        assert (own["end_mw"] - own["start_mw"]).sum() == pytest.approx(allowed_mw)
        assert (own["start_mw"][1:] >= own["end_mw"][:-1]).all()
        for piece in own:
            cost = unit_objective(data, unit, np.linspace(piece["start_mw"], piece["end_mw"], 33))
            assert cost[[0, -1]] == pytest.approx([piece["cost_at_start"], piece["cost_at_end"]])
            assert (np.diff(cost, 2) * (1 if piece["convex"] else -1) >= -1e-10).all()


def test_the_slivers_beside_a_valve_point_are_convex():
    pieces, offsets = cut(
        parse_fleet(random_fleet(2, 1, ("valve",))).tables.arrays, Weights(1.0, 0.0)
    )
    assert pieces["convex"][offsets[0] :][:4].tolist() == [True, False, True, True]
