"""The benchmarks reach into the source, so a rename there must not leave one broken."""

from importlib import import_module

import pytest

from tests.guides import ROOT


@pytest.mark.parametrize("name", sorted(path.stem for path in (ROOT / "benchmarks").glob("*.py")))
def test_a_benchmark_can_be_imported_and_says_what_it_measures(name):
    assert import_module(f"benchmarks.{name}").__doc__
