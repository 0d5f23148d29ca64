import runpy
import sys

from homebound.scenarios.load import load


def test_the_command_in_the_guide_writes_a_scenario(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["south_sudan", str(tmp_path / "mine"), "--days", "2", "--seed", "7"])
    runpy.run_module("homebound.scenarios.south_sudan", run_name="__main__")
    assert load(tmp_path / "mine").tables["requests"]["date"].nunique() == 2
