"""Where runs are played: in this process, in local ones, or on a Dask cluster."""

import os
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager
from typing import Protocol

from homebound.scenarios.errors import InputError
from homebound.sim.studies.design import Design
from homebound.sim.studies.running.trial import Outcome, Trial, play

# Each worker holds a whole run in memory, so a large machine is not filled unasked.
_MOST_BY_DEFAULT = 8


class Executor(Protocol):
    # How many trials to hand over before waiting for one.
    capacity: int

    def submit(self, trial: Trial) -> Future[Outcome]: ...


class ThisProcess:
    capacity = 1

    def __init__(self, design: Design) -> None:
        self._design = design

    def submit(self, trial: Trial) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        future.set_result(play(self._design, trial))
        return future


@contextmanager
def executor_for(design: Design, workers: int | None, scheduler: str | None) -> Iterator[Executor]:
    if workers is not None and workers < 1:
        raise InputError(f"--workers is {workers}. Give 1 or more.")
    if scheduler is not None:
        from homebound.sim.studies.running.cluster import Cluster

        with closing(Cluster(design, scheduler)) as cluster:
            yield cluster
    elif (count := workers or min(_cores(), _MOST_BY_DEFAULT)) > 1:
        from homebound.sim.studies.running.processes import Processes

        with closing(Processes(design, count)) as processes:
            yield processes
    else:
        yield ThisProcess(design)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
