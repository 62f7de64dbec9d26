import numba
import pytest

from basepoint import load_fleet
from basepoint.service import kernels
from basepoint.solvers.exact import solver


def test_a_kernel_that_is_not_cached_is_noticed_and_can_still_be_compiled(monkeypatch):
    kernels.load(kernels.Needs("exact", False))
    assert kernels._are_cached(kernels.Needs("exact", False))

    fresh = numba.njit(lambda: 42)
    monkeypatch.setattr(kernels, "warm_up_curve", fresh)
    assert not kernels._are_cached(kernels.Needs("exact", False))
    assert (fresh.signatures, fresh()) == ([], 42)


@pytest.mark.parametrize(("name", "searches"), [("sinha40", [None]), ("gaing6", [True, None])])
def test_a_daemon_prepares_the_full_search_only_if_its_fleet_needs_it(monkeypatch, name, searches):
    asked, warm_up = [], solver._warm_up_search
    monkeypatch.setattr(solver, "_warm_up_search", lambda need: asked.append(need) or warm_up(need))
    kernels.load(kernels.Needs.of(load_fleet(name), "exact"))
    assert asked == searches
