"""A slice of `python -m benchmarks.coincidences`, and proof that its witnesses can object."""

from collections import Counter
from dataclasses import replace

import pytest

from tests.support import audit

ONCE_WRONG = (
    151, 447, 636, 1959, 2026, 2047, 2441, 2525, 2867, 3164, 3240, 3746, 9934, 12275, 13138, 14469,
    19166, 19218, 19365, 29738, 69443,
)  # fmt: skip


@pytest.mark.parametrize("seeds", [range(400), ONCE_WRONG], ids=["first", "once wrong"])
def test_fleets_in_round_figures_get_true_bounds_balances_and_prices(seeds):
    assert [fault for seed in seeds for fault in audit.audit(seed)] == []


@pytest.mark.parametrize(
    ("field", "words"),
    [("price_per_mwh", "finite differences"), ("hull_price_per_mwh", "the dual is higher")],
)
def test_the_audit_finds_a_price_that_is_wrong(monkeypatch, field, words):
    def solve(*arguments, honest=audit.solve):
        schedule = honest(*arguments).with_hull_prices()
        wrong = {field: getattr(schedule.dispatch, field) + 1}
        return replace(schedule, dispatch=schedule.dispatch._replace(**wrong))

    monkeypatch.setattr(audit, "solve", solve)
    assert any(words in fault for seed in range(20) for fault in audit.audit(seed, Counter()))


def test_the_audit_finds_a_proof_that_is_false(monkeypatch):
    def solve(problem, *arguments, honest=audit.solve):
        windows = problem.windows.copy()
        windows["high_mw"][0] = windows["low_mw"][0]
        return honest(problem._replace(windows=windows), *arguments)

    monkeypatch.setattr(audit, "solve", solve)
    assert any("the bound is" in fault for seed in range(40) for fault in audit.audit(seed))
