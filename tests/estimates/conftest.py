from itertools import count
from types import SimpleNamespace

import pytest

from mpiwhale.estimates import layers, listing


@pytest.fixture
def steady_clock(monkeypatch):
    """Give a moving sample the same size on any machine."""
    clock = SimpleNamespace(process_time=count(0, 1e-5).__next__)
    monkeypatch.setattr(layers, "time", clock)
    monkeypatch.setattr(listing, "time", clock)
    monkeypatch.setattr(layers, "MOST_SAMPLES", 200)
