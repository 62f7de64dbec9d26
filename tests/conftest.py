"""Keep a busy machine from deciding what a test finds."""

import gc

import pytest

from basepoint.solvers import api


def pytest_collection_finish():
    gc.freeze()  # or each full collection stalls a test to walk every module


@pytest.fixture(autouse=True)
def patient_solver(monkeypatch):
    """A stall of a second would end a solve early. A test of a deadline gives its own."""
    monkeypatch.setattr(api, "DEFAULT_DEADLINE_S", 10.0)
