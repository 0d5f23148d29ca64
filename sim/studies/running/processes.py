"""Local worker processes.

They are plain subprocesses, not multiprocessing's: those import the user's script again on Windows and macOS,
cannot see a class defined in a notebook, and outlive a parent that is killed.
"""

import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

import cloudpickle

from homebound.sim.studies.design import Design
from homebound.sim.studies.running.trial import Outcome, Trial

# The worker must find whatever this process can import, a planner's module above all.
_START = (
    "import sys; sys.path[:] = sys.argv[1:]; from homebound.sim.studies.running.worker import main; main()"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_ATTEMPTS = 2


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
