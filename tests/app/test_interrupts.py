"""Each script would run for hours unless Ctrl-C ends it. It says when it is about to be stuck."""

import signal
import subprocess
import sys
import time

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="a test cannot send Ctrl-C to one process")

KERNEL = """
import tempfile, numba
from homebound._cli import main
@numba.njit("f8(f8)", nogil=True)
def endless(x):
    while x >= 0:
        x = (x + 1) % 7
    return x
@main.app.command()
def stuck():
    with tempfile.TemporaryDirectory(dir="."):
        exec("print(flush=True); endless(1.0)", {"__name__": "homebound.solvers.toy", "endless": endless})
main.main()
"""
# A market split problem (Cornuéjols and Dawande, 1999), which is small and very hard.
PROGRAMME = """
import signal, sys, numpy as np
from homebound.solvers import programmes
signal.signal(signal.SIGINT, signal.default_int_handler)
shares, backend = np.random.default_rng(0).integers(0, 100, (7, 60)), sys.argv[1]
halves = shares.sum(axis=1) // 2
programme, model = programmes.Programme(), programmes.new_cp_model()
programme.add(programme.rows(halves, halves)[:, None], programme.variables(np.ones(60), whole=True), shares)
taken = [model.new_bool_var("") for _ in range(60)]
for row, half in zip(shares.tolist(), halves.tolist()):
    model.add(sum(share * each for share, each in zip(row, taken)) == half)
programmes.load(backend)
try:
    print(flush=True)
    if backend == "cp-sat":
        programmes.solve_cp(model, seed=0, seconds=np.inf, deterministic_seconds=np.inf)
    else:
        programme.solve(backend=backend)
except KeyboardInterrupt:
    sys.exit("Interrupted.")
"""


@pytest.mark.parametrize(
    ("script", "argument"),
    [(KERNEL, "stuck"), *((PROGRAMME, backend) for backend in ("scip", "gscip", "cp-sat"))],
    ids=["kernel", "scip", "gscip", "cp-sat"],
)
def test_ctrl_c_ends_machine_code_and_leaves_nothing(script, argument, tmp_path):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script, argument], cwd=tmp_path, **pipes) as process:
        try:
            process.stdout.readline()
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            printed = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, printed, list(tmp_path.iterdir())) == (1, ("", "Interrupted.\n"), [])
