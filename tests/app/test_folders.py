"""No result is lost or mixed: not to a second command, a full disk or a kill."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest

import homebound
from homebound._api.locking import locked
from homebound._cli.main import main
from homebound.sim import record
from homebound.sim.studies import saved_runs
from homebound.sim.studies.design import Design
from tests.guides import ROOT
from tests.sim.builders import Shuttle
from tests.sim.studies.builders import alone, calm, stormy

STORED = ROOT / "tests" / "fixtures" / "format-1" / "run"
posix = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals and limits")


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stormy(tmp_path / "in")
    return tmp_path


@pytest.fixture
def played(monkeypatch):
    seeds, simulate = [], Design.simulate

    def counting(design, policy, scenario):
        seeds.append(scenario.settings.seed)
        return simulate(design, policy, scenario)

    monkeypatch.setattr(Design, "simulate", counting)
    return seeds


def run(out="out", **options):
    return homebound.run("in", out=out, planner=Shuttle(), **options)


def stress(out="out", runs=2, **options):
    return homebound.stress("in", out=out, runs=runs, **alone(), **options)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def everything(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def script(code, *arguments):
    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    command = [sys.executable, "-B", "-c", code, *arguments]
    return subprocess.run(command, capture_output=True, text=True, env={**os.environ, "PYTHONPATH": paths})


WRITERS = {
    **{
        name: lambda name=name: getattr(homebound, name)("in", out="out", force=True)
        for name in ("run", "assign", "recover", "route", "stress", "sensitivity")
    },
    "plan": lambda: homebound.plan("in", at="2030-01-02", out="out", force=True),
    "compare": lambda: homebound.compare("in", vary={"quarantine.rooms": [9, 99]}, out="out", force=True),
    "replay": lambda: stress(replay=1, force=True),
    "report": lambda: homebound.report("out"),
    "export": lambda: homebound.export(STORED, out="in/../out", force=True),
}


@pytest.mark.parametrize("command", WRITERS)
def test_every_command_keeps_out_of_a_folder_that_is_being_written(here, command):
    before = everything(shutil.copytree(STORED, here / "out"))
    with (
        locked(here / "out"),
        pytest.raises(homebound.InputError, match=r"Another command is writing '.*out'"),
    ):
        WRITERS[command]()
    assert everything(here / "out") == before


@pytest.mark.parametrize("first", [run, stress])
def test_the_folder_is_held_while_the_work_goes_on_and_no_longer(here, first):
    refusals = []

    def second(done, total):
        with pytest.raises(homebound.InputError, match="Another command") as refusal:
            stress(force=True, set={"quarantine.rooms": 50})
        refusals.append(refusal)

    first(progress=second)
    assert len(refusals) > 1 and names(here) == ["in", "out"]
    assert run(force=True).folder == Path("out")


def test_bad_input_leaves_none_of_the_folders_made_for_the_lock(here):
    with pytest.raises(homebound.InputError):
        homebound.run("nowhere", out="a/b/c")
    assert names(here) == ["in"]


def test_a_saved_run_of_anything_else_is_played_again(here, played):
    right = stress(runs=3).runs
    stress("other", runs=3, set={"quarantine.rooms": 50})
    first, second, third = sorted(here.glob("out/saved/*"))
    shutil.copy(here / "other/saved" / first.name, first)
    shutil.copy(third, second)
    played.clear()
    pd.testing.assert_frame_equal(stress(runs=3).runs, right)
    assert played == right["seed"][:2].tolist()


@pytest.mark.parametrize("size", [0, 9, 150])
def test_a_cut_study_json_neither_blocks_this_study_nor_lets_another_in(here, played, size):
    stress()
    whole = (here / "out/study.json").read_bytes()
    (here / "new").mkdir()
    for name in ("out", "new"):
        (here / name / "study.json").write_bytes(whole[:size])
    with pytest.raises(homebound.InputError, match="other settings"):
        stress(seed=9)
    stress()
    assert (len(played), (here / "out/study.json").read_bytes()) == (2, whole)
    assert stress("new", runs=1).summary["runs"] == 1


def test_another_programs_study_json_is_never_replaced(here):
    (here / "out").mkdir()
    (here / "out/study.json").write_text('{"title": "Mine"}')
    with pytest.raises(homebound.InputError, match="did not write"):
        stress(force=True)


def test_a_study_whose_runs_name_no_study_opens_and_is_refused_with_the_remedy(here):
    """As the first release wrote them."""
    stress()
    for path in here.glob("out/saved/*"):
        path.write_text(json.dumps({k: v for k, v in json.loads(path.read_text()).items() if k != "of"}))
    marker = here / "out/study.json"
    old = json.dumps(json.loads(marker.read_text()) | {"another version of Homebound or its libraries": "0"})
    for text, words in ((old, "another version"), (old[:50], "already exists")):
        marker.write_text(text)
        assert homebound.report("out").is_file()
        with pytest.raises(homebound.InputError, match=f"{words}.*--force"):
            stress()
    assert stress(force=True).summary["runs"] == 2


@pytest.mark.parametrize("command", [run, stress])
def test_a_folder_that_was_only_looked_at_counts_as_empty(here, command):
    (here / "out").mkdir()
    for name in (".DS_Store", "._.DS_Store", "Thumbs.db", "Desktop.ini", ".notes"):
        (here / "out" / name).write_bytes(b"x")
    with pytest.raises(homebound.InputError, match="did not write"):
        command(force=True)
    (here / "out/.notes").unlink()
    command()
    assert (here / "out/report.html").is_file()


KILLED = """
import os, pathlib, signal, sys
from tests.app.test_folders import run
rename = pathlib.Path.rename
def dying(path, target):
    if path.suffix == ".partial":
        os.kill(os.getpid(), signal.SIGKILL)
    rename(path, target)
pathlib.Path.rename = dying
run(force=True, seed=5)
"""


@posix
def test_after_a_kill_the_old_result_comes_back_and_nothing_hidden_stays(here):
    run()
    before = everything(here)
    assert script(KILLED).returncode == -signal.SIGKILL
    assert sorted(path.suffix for path in here.glob(".out.*")) == [".lock", ".partial", ".replaced"]
    with pytest.raises(homebound.InputError, match="already exists"):
        run()
    assert everything(here) == before


def test_resuming_removes_what_a_killed_study_left(here):
    stress()
    (here / "out/.homebound.0123abcd.partial").mkdir()
    (here / "out/saved/a-3.partial").touch()
    stress()
    assert list(here.rglob("*.partial")) == []


# Past this limit on a file's size, every library's writes fail as they do on a full disk.
FULL = """
import gc, resource, sys
from homebound._cli.main import main
from homebound.sim.kinds.repatriation import kind
from tests.sim.builders import Shuttle
kind.RollingPlanner = Shuttle
for case in sys.argv[1:]:
    limit, *sys.argv[1:] = case.split()
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(limit), resource.RLIM_INFINITY))
    try:
        main()
    except SystemExit as stop:
        print(stop.code)
    gc.collect()
"""


@posix
def test_a_full_disk_is_said_in_one_line_with_the_path_and_cuts_no_file(here):
    run()
    homebound.export("out", out="tables")
    before = everything(here)
    cases = {
        "1000 run in --out out --force": (1, "'out'"),
        "99999 run in --out new": (1, "'new'"),
        "99999 report out": (1, "report.html'"),
        "900 export out --out tables --force": (2, ".csv'"),
        **{f"{limit} export out --out books --format xlsx": (2, ".xlsx'") for limit in (10, 900, 5000)},
        "99 stress in --runs 1 --workers 1 --out study": (1, "study'"),
    }
    ended = script(FULL, *cases)
    for (status, path), code, line in zip(
        cases.values(), ended.stdout.split(), ended.stderr.splitlines(), strict=True
    ):
        assert int(code) == status and f"{path} cannot be written (File too large)" in line, ended.stderr
    assert everything(here) == before


@pytest.mark.parametrize(("failing", "named"), [("-2.partial", r"-2\.json"), ("report.html", "out")])
def test_a_study_resumes_after_a_full_disk(here, monkeypatch, played, failing, named):
    write_text = Path.write_text

    def filling(path, text, **options):
        if path.name.endswith(failing):
            write_text(path, text[:10], **options)
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_text(path, text, **options)

    with monkeypatch.context() as patch, pytest.raises(OSError, match=f"{named}' cannot be written"):
        patch.setattr(Path, "write_text", filling)
        stress()
    assert names(here / "out") == ["saved", "study.json"] and not list(here.rglob("*.partial"))
    assert stress().summary["failed_runs"] == 0 and played.count(played[0]) == 1


def test_a_briefing_gives_its_lists_as_one_workbook_too(here):
    calm(
        here / "named",
        demand=None,
        registry="id,city,group,people,registered\nليلى-1,EAST,other,3,2030-01-01 00:00",
    )
    homebound.plan("named", at="2030-01-01 06:00", out="out", planner=Shuttle())
    sheets = pd.read_excel("out/briefing.xlsx", sheet_name=None, engine="calamine")
    assert list(sheets) == ["next_flights", "manifests", "differences", "newly_listed", "seat_changes"]
    assert sheets["manifests"]["party"].tolist() == ["ليلى-1"]
    for name, sheet in sheets.items():
        pd.testing.assert_frame_equal(sheet, pd.read_csv(f"out/{name}.csv"), check_dtype=False)


def test_the_version_is_printed(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["homebound", "--version"])
    with pytest.raises(SystemExit) as stop:
        main()
    assert (stop.value.code, capsys.readouterr().out) == (0, f"homebound {version('homebound')}\n")


@pytest.mark.parametrize("package", ["airportsdata", "tzdata"])
def test_the_version_of_the_data_is_recorded_and_a_study_does_not_mix_two(here, monkeypatch, package):
    stress(runs=1)
    assert json.loads((here / "out/run.json").read_bytes())["versions"][package] == version(package)
    monkeypatch.setattr(record, "version", lambda name: "next" if name == package else version(name))
    monkeypatch.setattr(saved_runs, "code_version", saved_runs.code_version.__wrapped__)
    with pytest.raises(homebound.InputError, match="another version"):
        stress(runs=1)


def test_the_systems_time_zones_are_named_where_python_uses_them(tmp_path, monkeypatch):
    (tmp_path / "tzdata.zi").write_text("# version 2031b\nR d 1916\n")
    monkeypatch.setattr("zoneinfo.TZPATH", (str(tmp_path / "none"), str(tmp_path)))
    assert record._versions.__wrapped__()["system_tzdata"] == "2031b"
    monkeypatch.setattr("zoneinfo.TZPATH", ())
    assert "system_tzdata" not in record._versions.__wrapped__()
