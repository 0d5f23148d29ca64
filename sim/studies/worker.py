"""A local worker: trials come on standard input, and outcomes leave on standard output."""

import gc
import os
import pickle
import sys
import threading
from queue import SimpleQueue
from typing import Any, BinaryIO


def main() -> None:
    inbox, outbox = _private_pipes()
    messages: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(inbox, messages), daemon=True).start()

    from homebound.sim.studies.executors import play_packed

    # As in the command line: a run makes millions of objects and few cycles.
    gc.set_threshold(50_000, 20, 100)
    design = messages.get()
    while True:
        outcome = play_packed(design, messages.get(), {})
        sys.stdout.flush()
        try:
            pickle.dump(outcome, outbox)
            outbox.flush()
        except OSError:
            os._exit(0)


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Whatever a planner prints goes to standard error, and cannot spoil an outcome."""
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing if sys.stderr is None else 2, 1)
    return inbox, outbox


def _listen(inbox: BinaryIO, messages: SimpleQueue[Any]) -> None:
    """The pipe closes however the parent ends, and the worker then ends too, even in the middle of a run."""
    try:
        while True:
            messages.put(pickle.load(inbox))
    finally:
        os._exit(0)
