"""Where a study's runs are played: in this process, in local ones, or on a Dask cluster."""

import gc
import os
import pickle
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from typing import Any, NamedTuple, Protocol

import cloudpickle

from homebound.scenarios import ceilings
from homebound.scenarios.errors import InputError, Problem
from homebound.sim.results.folder import plain
from homebound.sim.studies.design import Design, Policy
from homebound.sim.studies.outcomes import curves_of, figures_of
from homebound.sim.studies.saved_runs import code_version

# Plain JSON: `error`, or else `figures`, `conditions`, `curves` and `warnings`; and the time that it took.
Outcome = dict[str, Any]
_LARGE_RUN_SECONDS = 1
_MOST_WARNINGS = 10
# The worker must find whatever this process can import, a planner's module above all.
_START = "import sys; sys.path[:] = sys.argv[1:]; from homebound.sim.studies.worker import main; main()"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_ATTEMPTS = 2
CONNECT_SECONDS = 10
_WORKER_SECONDS = 60
# Each worker holds a whole run in memory, so a large machine is not filled unasked.
_MOST_BY_DEFAULT = 8


# One run of one policy. Every executor ends up here.


class Trial(NamedTuple):
    policy: Policy
    run: int


class OtherVersionError(Exception):
    pass


def play(design: Design, trial: Trial) -> Outcome:
    # The main thread hands its programmes to another. Any other thread shares its process with other runs.
    cpu = time.process_time if threading.current_thread() is threading.main_thread() else time.thread_time
    began, began_cpu = time.perf_counter(), cpu()
    try:
        drawn = design.draw(trial.policy, trial.run)
        run = design.simulate(trial.policy, drawn.scenario)
        outcome = {
            "figures": figures_of(run, drawn.scenario),
            "conditions": drawn.conditions,
            "curves": curves_of(run, drawn.scenario),
            "warnings": [each for each in run.warnings if each not in drawn.scenario.warnings][
                :_MOST_WARNINGS
            ],
        }
    except Exception as error:
        outcome = failure(error)
    seconds = {"seconds": time.perf_counter() - began, "cpu_seconds": cpu() - began_cpu}
    if seconds["cpu_seconds"] > _LARGE_RUN_SECONDS:
        # A run's state is a cycle, and old by its end. Left to the collector, those of many runs would pile up.
        gc.collect()
    return dict(plain({**outcome, **seconds}))


def play_packed(design: bytes, trial: bytes, version: dict[str, str]) -> Outcome:
    """`play` in another process. Unpacking here turns a planner that cannot be imported into a failed run.

    `version` is what a worker on another machine must have installed.
    """
    try:
        if other := [name for name, value in version.items() if code_version().get(name) != value]:
            raise OtherVersionError(
                f"a worker has another version of {', '.join(other)}. Install the same on all"
            )
        return play(pickle.loads(design), pickle.loads(trial))
    except Exception as error:
        return failure(error)


def failure(error: BaseException) -> Outcome:
    return {"error": " ".join(f"{type(error).__name__}: {error}".split())}


# Local worker processes.
#
# They are plain subprocesses, not multiprocessing's: those import the user's script again on Windows and macOS,
# cannot see a class defined in a notebook, and outlive a parent that is killed. Loky's outlive it too, and
# when one of them dies, every run in its pool fails, so the one to blame cannot be named.


class Processes:
    """A thread for each worker, which starts it when it is first needed and again if it dies."""

    def __init__(self, design: Design, count: int) -> None:
        self.capacity = 2 * count
        self._greeting = pickle.dumps(cloudpickle.dumps(design))
        self._threads = ThreadPoolExecutor(count)
        self._workers: dict[int, subprocess.Popen[bytes]] = {}
        self._lock, self._closed = threading.Lock(), False

    def submit(self, trial: Trial) -> Future[Outcome]:
        return self._threads.submit(self._play, pickle.dumps(cloudpickle.dumps(trial)))

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers.values():
                worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            _bury(worker)

    def _play(self, trial: bytes) -> Outcome:
        status = None
        for _ in range(_ATTEMPTS):
            worker, greeting = self._worker()
            assert worker.stdin is not None and worker.stdout is not None
            try:
                worker.stdin.write(greeting + trial)
                worker.stdin.flush()
                outcome: Outcome = pickle.load(worker.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                with self._lock:
                    del self._workers[threading.get_ident()]
                status = _bury(worker)
            else:
                return outcome
        return {
            "error": f"The worker died twice, with status {status}. If memory ran out, use fewer --workers."
        }

    def _worker(self) -> tuple[subprocess.Popen[bytes], bytes]:
        """This thread's worker, and what it must be told first."""
        with self._lock:
            if self._closed:
                raise RuntimeError("The study has stopped")
            if worker := self._workers.get(threading.get_ident()):
                return worker, b""
            worker = self._workers[threading.get_ident()] = subprocess.Popen(
                [sys.executable, "-c", _START, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**_ONE_THREAD, **os.environ},
                # Ctrl-C is for this process, which then ends its workers.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            return worker, self._greeting


def _bury(worker: subprocess.Popen[bytes]) -> int:
    for pipe in (worker.stdin, worker.stdout):
        with suppress(OSError):
            if pipe:
                pipe.close()
    try:
        return worker.wait(timeout=5)
    except subprocess.TimeoutExpired:
        worker.kill()
        return worker.wait()


# A Dask cluster that the user has started.


class Cluster:
    capacity = 1024

    def __init__(self, design: Design, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise _fault("Dask is not installed", 'Run pip install "homebound[cluster]"', address) from None
        host, _, port = address.rpartition("://")[2].rpartition(":")
        # Given no host, Dask would go looking for this machine's outside address.
        if not (host and port.isdecimal()) or address.startswith("inproc"):
            raise _fault("This is not a scheduler's address", "Write it like tcp://127.0.0.1:8786", address)
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError):
            raise _fault(
                "No scheduler answers here", "Start `dask scheduler`, or correct this", address
            ) from None
        try:
            self._client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            self._client.close()
            raise _fault(
                "The scheduler has no workers", "Start `dask worker` with this address", address
            ) from None
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # A task, not scattered data: the scheduler can make it again if the worker that holds it is lost.
            self._design = self._client.submit(bytes, cloudpickle.dumps(design), pure=False)
        self._executor = self._client.get_executor(pure=False)

    def submit(self, trial: Trial) -> Future[Outcome]:
        outcome: Future[Outcome] = Future()
        try:
            task = self._executor.submit(play_packed, self._design, cloudpickle.dumps(trial), code_version())
        except Exception as error:
            raise _lost(error) from error
        task.add_done_callback(lambda done: _pass_on(done, outcome))
        return outcome

    def close(self) -> None:
        self._client.close()


def _pass_on(task: Future[Outcome], outcome: Future[Outcome]) -> None:
    from distributed import KilledWorker

    try:
        outcome.set_result(task.result())
    except KilledWorker:
        outcome.set_result(failure(RuntimeError("each worker that tried this run died")))
    except BaseException as error:
        outcome.set_exception(_lost(error))


def _lost(error: BaseException) -> ConnectionError:
    return ConnectionError(
        f"the cluster stopped serving this study ({error!r}). With --out, the same command resumes it."
    )


def _fault(message: str, remedy: str, address: str) -> InputError:
    return InputError(Problem(message, remedy, "--scheduler", value=address))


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
    if workers is not None and not 1 <= workers <= ceilings.WORKERS:
        raise InputError(f"--workers is {workers}. Give from 1 to {ceilings.WORKERS:,}.")
    if scheduler is not None:
        with closing(Cluster(design, scheduler)) as cluster:
            yield cluster
    elif (count := workers or min(_cores(), _MOST_BY_DEFAULT)) > 1:
        with closing(Processes(design, count)) as processes:
            yield processes
    else:
        yield ThisProcess(design)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
