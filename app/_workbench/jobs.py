"""Runs and studies, one at a time, each in a process of its own. A folder gets its name only once it is whole."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from homebound._workbench.workspace import ScenarioFolder, Workspace
from homebound.scenarios.errors import InputError, Problem

# In a job's folder: the scenario as it then was, the command's --out, and what the page shows.
SCENARIO, OUT, RECORD = "scenario", "out", "workbench.json"
Record = dict[str, Any]
_START = "import sys; sys.path[:] = sys.argv[1:]; from homebound._workbench.worker import main; main()"


@dataclass
class Job:
    """One that has no folder: it is waiting, running, stopped or failed."""

    record: Record
    stage: Path
    state: str = "waiting"
    progress: tuple[int, int] | None = None
    problems: list[Problem] = field(default_factory=list)
    process: "subprocess.Popen[str] | None" = None

    @property
    def is_live(self) -> bool:
        return self.state in ("waiting", "running")


class Jobs:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._queue, self._lock = workspace, ThreadPoolExecutor(1), threading.Lock()
        self.unfinished: dict[str, Job] = {}

    def __enter__(self) -> Self:
        for left in self._workspace.shelf("runs").glob(".*.partial"):  # by a workbench that was killed
            shutil.rmtree(left, ignore_errors=True)
        return self

    def __exit__(self, *_: object) -> None:
        for name in list(self.unfinished):
            self.stop(name)
        self._queue.shutdown()

    def start(self, scenario: ScenarioFolder, record: Record) -> str:
        """The job has its own copy of the scenario, so later changes spoil neither it nor its command."""
        name = f"{time.strftime('%Y%m%d-%H%M%S')}-{record['command']}-{secrets.token_hex(2)}"
        stage = self._workspace.shelf("runs") / f".{name}.partial"
        try:
            scenario.copy_to(stage / SCENARIO)
        except OSError:
            shutil.rmtree(stage, ignore_errors=True)
            raise
        self.unfinished[name] = Job(
            record | {"name": name, "began": time.strftime("%Y-%m-%d %H:%M:%S")}, stage
        )
        self._queue.submit(self._carry_out, name, self.unfinished[name])
        return name

    def stop(self, name: str) -> None:
        with self._lock:
            if (job := self.unfinished.get(name)) and job.is_live:
                job.state = "stopped"
                if job.process:
                    job.process.kill()
                    job.process.wait()
                shutil.rmtree(job.stage, ignore_errors=True)

    def folder(self, name: str) -> Path:
        return self._workspace.folder("runs", name, RECORD)

    def record(self, name: str) -> Record:
        return _read(self.folder(name) / RECORD)

    def listed(self) -> list[Record]:
        """The newest first, each with its `state`."""
        found = {name: job.record | {"state": job.state} for name, job in list(self.unfinished.items())}
        for name in self._workspace.names("runs", RECORD):
            with suppress(InputError):
                found[name] = _read(self._workspace.inside(self._workspace.shelf("runs") / name / RECORD))
        return sorted(found.values(), key=lambda record: record["began"], reverse=True)

    def _carry_out(self, name: str, job: Job) -> None:
        try:
            status = self._work(job)
            with self._lock:
                if status == 0 and job.is_live:
                    job.stage.rename(job.stage.with_name(name))
                    del self.unfinished[name]
                    return
            message = f"Its process ended with status {status}"
            job.problems = job.problems or [Problem(message, "If memory ran out, close other programs")]
        except OSError as error:
            job.problems = [Problem(f"It cannot be carried out: {error.strerror or error}")]
        shutil.rmtree(job.stage, ignore_errors=True)
        job.state = "failed" if job.is_live else job.state

    def _work(self, job: Job) -> int | None:
        with self._lock:
            if not job.is_live:
                return None
            job.process = process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, *map(os.path.abspath, sys.path)],
                cwd=job.stage,
                env=os.environ | {"TMPDIR": tempfile.gettempdir()},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                # Ctrl-C is for the workbench, which then stops its jobs.
                start_new_session=True,
            )
            job.state = "running"
        with process:
            assert process.stdin and process.stdout
            print(json.dumps(job.record), file=process.stdin, flush=True)
            for news in (json.loads(line) for line in process.stdout if line.endswith("\n")):
                job.progress = news.get("progress", job.progress)
                job.problems += [Problem(**each) for each in news.get("problems", ())]
            return process.wait()


def _read(path: Path) -> Record:
    try:
        return {**json.loads(path.read_bytes()), "name": path.parent.name, "state": "done"}
    except (ValueError, TypeError):
        raise InputError(
            Problem("This file is damaged", f"The report is still in {OUT}", str(path))
        ) from None
