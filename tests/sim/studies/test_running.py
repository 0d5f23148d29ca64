"""However and wherever a study is played, runs.csv has the same bytes."""

import os
import random
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

import homebound
from homebound.sim.studies import saved_runs
from homebound.sim.studies.design import Design, Policy
from homebound.sim.studies.executors import play_packed
from tests.sim.builders import Scripted, Shuttle
from tests.sim.studies.builders import alone, calm, stormy

RUNS = 5
# A planner is not shown the seed, but it can tell the runs apart by this draw.
TELLTALE = "behaviour.no_show"
# Other processes must find the tests, and the same Homebound as this one.
PATHS = [str(Path(__file__).resolve().parents[3]), os.environ.get("PYTHONPATH")]
ENVIRONMENT = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, PATHS))}
# As a user would write it: the planner in the script itself, and no `if __name__ == "__main__"`.
SCRIPT = f"""
import os, sys, time
import homebound
from tests.sim.builders import Shuttle

class Mine(Shuttle):
    def plan(self, snapshot):
        print("noise")
        if snapshot.settings.behaviour.no_show == float(os.environ.get("STUCK_AT", -1)):
            time.sleep(600)
        return super().plan(snapshot)

homebound.stress(sys.argv[1], runs={RUNS}, out=sys.argv[2], workers=2, planner=Mine())
"""


class Fatal(Shuttle):
    """Takes its process down in one run: once if `marker` is given, and else every time."""

    def __init__(self, no_show, marker=None):
        super().__init__()
        self.no_show, self.marker = no_show, marker

    def plan(self, snapshot):
        if snapshot.settings.behaviour.no_show == self.no_show and not (self.marker and self.marker.exists()):
            if self.marker:
                self.marker.touch()
            os._exit(9)
        return super().plan(snapshot)


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    return homebound.stress(stormy(folder / "in"), runs=RUNS, out=folder / "out", **alone())


def note_the_source():
    """Dask workers refuse another source than the study's, and a file may have been edited since the suite began."""
    saved_runs.code_version.cache_clear()
    return saved_runs.code_version()


def same_runs(folder, serial):
    return (folder / "runs.csv").read_bytes() == (serial.folder / "runs.csv").read_bytes()


def until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_killed_script_leaves_no_workers_and_resumes(serial, tmp_path):
    (tmp_path / "study.py").write_text(SCRIPT, encoding="utf-8")
    out = tmp_path / "out"
    command = [sys.executable, tmp_path / "study.py", serial.record["source"], out]
    stuck = {**ENVIRONMENT, "STUCK_AT": str(serial.runs[TELLTALE][2])}
    with subprocess.Popen(command, env=stuck, stderr=subprocess.DEVNULL) as script:
        try:
            until(lambda: script.poll() is not None or len(list(out.glob("saved/*.json"))) >= 3)
            workers = psutil.Process(script.pid).children(recursive=True)
        finally:
            script.kill()
    assert len(workers) >= 2 and not (out / "run.json").exists()
    until(lambda: all(map(has_ended, workers)))
    damaged, *kept = sorted(out.glob("saved/*.json"))
    damaged.write_bytes(damaged.read_bytes()[:40])
    before = [path.read_bytes() for path in kept]
    resumed = subprocess.run(command, env=ENVIRONMENT, capture_output=True, check=False)
    assert (resumed.returncode, resumed.stdout) == (0, b""), resumed.stderr[-2000:]
    assert same_runs(out, serial)
    # Each holds its own timing, so a run that was played again would differ.
    assert [path.read_bytes() for path in kept] == before


def test_a_run_that_kills_its_worker_is_shown_with_its_seed(serial):
    seed, before = serial.runs["seed"][1], psutil.Process().children()
    study = homebound.stress(
        serial.record["source"], runs=3, goal="landed>=0", workers=2, planner=Fatal(serial.runs[TELLTALE][1])
    )
    assert study.runs["status"].tolist() == ["done", "failed", "done"]
    assert study.runs["landed"][[0, 2]].tolist() == serial.runs["landed"][[0, 2]].tolist()
    assert f"Run 2, with seed {seed}, failed: The worker died" in " ".join(study.warnings)
    assert (study.summary["failed_runs"], study.summary["chances"]["goal"]["count"]) == (1, 2)
    assert psutil.Process().children() == before


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers, which listen on 127.0.0.1 only."""
    distributed = pytest.importorskip("distributed")
    address_file, dask = tmp_path / "scheduler.json", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", address_file]
    worker = [*dask, "worker", *local, "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path]
    processes = [
        subprocess.Popen(command, env=ENVIRONMENT, cwd=tmp_path, stderr=subprocess.DEVNULL)
        for command in ([*dask, "scheduler", *local, "--port", "0"], worker, worker)
    ]
    try:
        with distributed.Client(scheduler_file=address_file, timeout=300, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=300)
            until(lambda: all(each == note_the_source() for each in client.run(note_the_source).values()))
            address = client.scheduler.address
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask_gives_the_same_runs_even_after_losing_a_worker(serial, cluster, tmp_path, monkeypatch):
    address, (scheduler, *workers) = cluster
    source, shared = serial.record["source"], {"runs": RUNS, "scheduler": address}
    homebound.stress(source, out=tmp_path / "whole", planner=Shuttle(), **shared)
    assert same_runs(tmp_path / "whole", serial)

    homebound.stress(
        source, out=tmp_path / "lost", planner=Fatal(serial.runs[TELLTALE][3], tmp_path / "died"), **shared
    )
    assert sorted(worker.poll() or 0 for worker in workers) == [0, 9]
    assert same_runs(tmp_path / "lost", serial)

    def stop_the_scheduler(done, total):
        if done == 1:
            scheduler.kill()

    with pytest.raises(ConnectionError, match="resumes it"):
        homebound.stress(
            source, out=tmp_path / "cut", planner=Shuttle(), progress=stop_the_scheduler, **shared
        )
    homebound.stress(source, runs=RUNS, out=tmp_path / "cut", **alone())
    assert same_runs(tmp_path / "cut", serial)

    monkeypatch.setattr("homebound.sim.studies.executors.CONNECT_SECONDS", 0.2)
    with pytest.raises(homebound.InputError, match="No scheduler answers"):
        homebound.stress(source, out=tmp_path / "whole", force=True, **shared)
    assert same_runs(tmp_path / "whole", serial)


def test_more_runs_extend_a_study_and_a_failed_run_is_tried_again(serial, tmp_path, monkeypatch):
    source, simulate, played = serial.record["source"], Design.simulate, []

    def failing_once(design, policy, scenario):
        played.append(scenario.settings.seed)
        if len(played) == 2:
            raise MemoryError("no room")
        return simulate(design, policy, scenario)

    monkeypatch.setattr(Design, "simulate", failing_once)
    first = homebound.stress(source, runs=3, out=tmp_path, **alone())
    assert first.summary["failures"][0]["error"] == "MemoryError: no room"
    homebound.stress(source, runs=RUNS, out=tmp_path, **alone())
    assert played[3:] == serial.runs["seed"][[1, 3, 4]].tolist() and same_runs(tmp_path, serial)


def test_a_folder_of_another_study_is_refused(tmp_path, monkeypatch):
    source, out = calm(tmp_path / "in"), tmp_path / "out"
    homebound.stress(source, runs=1, out=out, **alone())
    runs = (out / "runs.csv").read_bytes()

    def refused(words, **changes):
        with pytest.raises(homebound.InputError, match=f"{words}.*--force"):
            homebound.stress(source, runs=1, out=out, **{**alone(), **changes})

    refused("other settings", seed=9)
    refused("other settings", at="2030-01-02")
    refused("other settings", close=["EAST,2030-01-02,2030-01-03"])
    refused("planners", planner=None)
    refused("another question", worst_closure=2)
    with monkeypatch.context() as patch:
        patch.setattr(saved_runs, "code_version", lambda: {"homebound": "next"})
        refused("another version")
    calm(source, fleet="aircraft,seats\nP1,101")
    refused("other input files")
    assert (out / "runs.csv").read_bytes() == runs
    homebound.stress(source, runs=1, out=out, force=True, **alone())
    assert (out / "runs.csv").read_bytes() != runs


def test_a_users_own_folder_is_never_replaced(tmp_path):
    with pytest.raises(homebound.InputError, match="did not write"):
        homebound.stress(calm(tmp_path), out=tmp_path, force=True)


def test_a_planner_is_known_by_its_code_and_state():
    def key(source, **state):
        names = {"__name__": "__main__"}
        exec(f"LIMIT = {source}\nclass Mine:\n def plan(self, snapshot):\n  return min(LIMIT, 5)", names)
        planner = names["Mine"]()
        vars(planner).update(state)
        return saved_runs.policy_key(Policy("mine", planner=planner))

    assert key("1", cities={"A", "B"}) == key("1", cities={"B", "A"})
    assert len({key("1"), key("2"), key("1", share=0.5), key("1", share=0.6)}) == 4
    assert (
        key("1", random=random.Random(1))
        == key("1", random=random.Random(1))
        != key("1", random=random.Random(2))
    )
    scripted = [Scripted(lambda snapshot: 1), Scripted(lambda snapshot: 2)]
    assert len({saved_runs.policy_key(Policy("mine", planner=each)) for each in scripted}) == 2


def test_a_planner_that_cannot_be_copied_is_explained(tmp_path):
    planner = Shuttle()
    planner.lock = threading.Lock()
    with pytest.raises(homebound.InputError, match="cannot be copied"):
        homebound.stress(calm(tmp_path), planner=planner)


def test_a_worker_of_another_version_plays_nothing():
    outcome = play_packed(b"", b"", {"numpy": "0.1"})
    assert "another version of numpy" in outcome["error"]
