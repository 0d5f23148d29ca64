import pytest

from benchmarks.workbench import served
from tests.reports.conftest import browser  # noqa: F401


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("outside") / "folder"


@pytest.fixture(scope="module")
def address(folder):
    """Of a real `homebound serve`."""
    with served(folder) as (address, _):
        yield address
