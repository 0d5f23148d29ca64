"""A Dask cluster that the user has started."""

import warnings
from concurrent.futures import Future

import cloudpickle

from homebound.scenarios.errors import InputError, Problem
from homebound.sim.studies.design import Design
from homebound.sim.studies.running.fingerprint import code_version
from homebound.sim.studies.running.trial import Outcome, Trial, failure, play_packed

CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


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
