"""What every command promises: exit statuses, streams, and folders that appear whole."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import homebound
from homebound._cli.main import main
from tests.sim.builders import write

RUN_KEYS = {
    *("registered", "landed", "waiting", "withdrawn", "peak_rooms", "overflow_nights", "total_delay_minutes"),
    *("cancelled_flights", "weighted_wait_days", "days_to_50", "days_to_90", "days_to_100", "flights"),
    *("load_factor", "cost", "replans", "failed_solves"),
}


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "small")

    def call(line):
        monkeypatch.setattr(sys, "argv", ["homebound", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call


def test_run_names_its_report_last_and_the_folder_serves_the_other_commands(cli, tmp_path):
    status, out, _ = cli("run small --out out")
    assert status == 0
    assert out.splitlines()[-1].endswith("report.html")
    report = (tmp_path / "out/report.html").read_bytes()
    (tmp_path / "out/report.html").unlink()
    (tmp_path / "small/demand.csv").unlink()
    assert cli("report out")[0] == cli("audit out")[0] == cli("export out --format csv --out csv")[0] == 0
    assert (tmp_path / "out/report.html").read_bytes() == report
    assert pd.read_csv(tmp_path / "csv/parties.csv")["people"].sum() == 250
    assert cli("export out --format xlsx --out csv")[0] == 0
    assert cli("export out --out csv")[0] == 2


def test_json_is_alone_on_standard_output(cli):
    status, out, err = cli("run small --json --set days=3 --close HOME,2030-01-01T07:00,2030-01-01T09:00")
    assert (status, set(json.loads(out)) >= RUN_KEYS) == (0, True)
    assert json.loads(out)["total_delay_minutes"] > 0
    assert "home" in err


def test_the_same_seed_writes_the_same_bytes(cli, tmp_path):
    for name in "ab":
        cli(f"run small --out {name} --seed 3 --set behaviour.no_show=0.1")
    files = [path.relative_to(tmp_path / "a") for path in (tmp_path / "a").rglob("*.*")]
    assert len(files) > 8
    assert [
        path for path in files if (tmp_path / "a" / path).read_bytes() != (tmp_path / "b" / path).read_bytes()
    ] == []


def test_bad_input_exits_2_with_file_row_column_and_value(cli, tmp_path):
    write(tmp_path / "small", demand="city,group,people\nEAST,other,150\nEAST,urgent,TBC")
    status, out, err = cli("run small --json --out out")
    assert (status, out) == (2, "")
    assert all(part in err for part in ("demand.csv", "row 3", '"people"', "TBC"))
    assert "Traceback" not in err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "line", ["run nowhere", "run small --set planning.methd=x", "audit small", "run", "report nowhere"]
)
def test_other_mistakes_exit_2(cli, line):
    status, _, err = cli(line)
    assert (status, bool(err), "Traceback" in err) == (2, True, False)


def test_a_failed_audit_exits_1(cli, tmp_path):
    cli("run small --out out")
    pd.read_parquet(tmp_path / "out/legs.parquet")[1:].to_parquet(tmp_path / "out/legs.parquet")
    status, out, _ = cli("audit out --json")
    assert (status, json.loads(out)["ok"]) == (1, False)


def test_force_replaces_a_run_and_never_the_users_files(cli, tmp_path):
    cli("run small --out out")
    assert "--force" in cli("run small --out out")[2]
    assert cli("run small --out out --force --seed 5")[0] == 0
    assert json.loads((tmp_path / "out/run.json").read_text(encoding="utf-8"))["seed"] == 5
    assert [cli(f"run small --out {out} --force")[0] for out in ("small", ".", "small/fleet.csv")] == [
        2,
        2,
        2,
    ]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "small"]


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_an_interrupted_run_leaves_the_old_folder_and_nothing_else(cli, tmp_path, monkeypatch, failure):
    cli("run small --out out")
    before = (tmp_path / "out/run.json").read_bytes()

    def stop(output, path):
        raise failure

    monkeypatch.setattr("homebound.reports.page.write_report", stop)
    assert cli("run small --out out --force --seed 5")[0] == cli("run small --out new")[0] == 1
    assert (tmp_path / "out/run.json").read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "small"]


def test_files_that_are_open_elsewhere_as_windows_treats_them(cli, tmp_path, monkeypatch):
    cli("run small --out out")
    (tmp_path / "tables/legs.xlsx").mkdir(parents=True)  # it exists, and cannot be opened
    status, _, err = cli("export out --format xlsx --out tables --force")
    assert (status, "legs.xlsx' cannot be written" in err) == (2, True)

    def refuse(path, target):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "rename", refuse)
    status, _, err = cli("run small --out out --force")
    assert (status, "Close its files" in err) == (2, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "small", "tables"]


def test_help_imports_nothing_heavy():
    code = "import sys, homebound._cli.main; print([m for m in ('numpy', 'pandas', 'pydantic') if m in sys.modules])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "[]"


def test_each_command_has_a_function_of_its_name():
    from homebound._cli.main import app

    assert all(callable(getattr(homebound, command.name)) for command in app.registered_commands)
