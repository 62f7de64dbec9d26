"""How much less a later cost counts than a present one, where the future is only a guess.

A plan that trusts its guess burns fuel now to fill a store for later. But if sun and wind then beat
the guess, they would have filled it for nothing. So the future counts for less where they can.
"""

from collections.abc import Iterable

import numpy as np

from basepoint.model.fleet import Fleet
from basepoint.model.jit import Floats

_PER_H = 0.01
_IF_IT_MAY_SPILL_PER_H = 0.03  # from trials on an island's weeks


def discounts_per_h(fleet: Fleet, guessed_units: Iterable[int], demand_mw: Floats) -> Floats:
    """By step, as is the whole demand. A surplus that can be exported is not spilled."""
    most_mw = sum(fleet.units[index].max_mw for index in guessed_units)
    export_mw = sum(max(-unit.min_mw, 0.0) for unit in fleet.units if not unit.storage)
    may_spill = bool(fleet.storage_units and most_mw) & (most_mw > demand_mw + export_mw)
    return np.where(may_spill, _IF_IT_MAY_SPILL_PER_H, _PER_H)
