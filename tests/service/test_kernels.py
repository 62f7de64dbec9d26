import numba

from basepoint.service import kernels


def test_a_kernel_that_is_not_cached_is_noticed_and_can_still_be_compiled(monkeypatch):
    kernels.load(kernels.Needs("exact", False))
    assert kernels._are_cached(kernels.Needs("exact", False))

    fresh = numba.njit(lambda: 42)
    monkeypatch.setattr(kernels, "warm_up_curve", fresh)
    assert not kernels._are_cached(kernels.Needs("exact", False))
    assert (fresh.signatures, fresh()) == ([], 42)
