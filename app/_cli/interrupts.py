"""Ending a command promptly on Ctrl-C, or on being terminated.

Mostly the command unwinds, which removes a half-written folder. A solver cannot be unwound: a kernel or LLVM may
not return to Python for a long time, and the compiler swallows exceptions. No folder is being written while a
solver runs, so there the process ends on the spot. A study's workers end when their pipes close.
"""

import atexit
import os
import signal
import socket
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from rich.console import Console

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def prompt_interrupts() -> Iterator[None]:
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    handlers = {number: signal.signal(number, _interrupt) for number in _SIGNALS}
    wakeup = signal.set_wakeup_fd(writer.fileno())
    threading.Thread(target=_watch, args=(reader, threading.get_ident()), daemon=True).start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(wakeup)
        writer.close()
        for number, handler in handlers.items():
            signal.signal(number, handler)


def _interrupt(_: int, frame: FrameType | None) -> None:
    _exit_if_solving(frame)
    raise KeyboardInterrupt


def _watch(reader: socket.socket, command_thread: int) -> None:
    """A signal's number comes on `reader` at once, even while the command is in machine code."""
    with reader:
        while received := reader.recv(1):
            if received[0] in _SIGNALS:
                # If Python can run the handler, it has done so by now.
                time.sleep(0.2)
                _exit_if_solving(sys._current_frames().get(command_thread))


def _exit_if_solving(frame: FrameType | None) -> None:
    modules = (each.f_globals.get("__name__", "") for each, _ in traceback.walk_stack(frame))
    if any(module.startswith("homebound.solvers.") for module in modules):
        try:
            # A progress bar hides the cursor.
            Console(file=sys.__stderr__).show_cursor()
            print("Interrupted.", file=sys.__stderr__, flush=True)
            # Among them is the removal of temporary folders.
            atexit._run_exitfuncs()
        finally:
            os._exit(1)
