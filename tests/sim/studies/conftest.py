import pytest

from homebound.sim.kinds.repatriation import kind
from tests.sim.builders import Shuttle


@pytest.fixture
def shuttle_built_in(monkeypatch):
    """For studies in this process that take no planner."""
    monkeypatch.setattr(kind, "RollingPlanner", Shuttle)
