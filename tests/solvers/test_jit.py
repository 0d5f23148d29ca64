"""Kernels, their cache, and what reaches into Numba."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np

from homebound.solvers import jit
from homebound.solvers.budget import Budget, Meter
from homebound.solvers.numba_internals import by_reference, cached_kernel, compiler_watch, linked_kernel

ROOT = Path(__file__).resolve().parents[2]


def python(*arguments, **settings):
    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    environment = {**os.environ, "PYTHONPATH": paths, **settings}
    done = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


class Cabin(NamedTuple):
    seats: np.ndarray


class Flight(NamedTuple):
    cabin: Cabin
    fee: int


def test_a_linked_kernel_writes_through_a_reference_and_can_be_called_from_python():
    @linked_kernel
    def board(flight, people):
        flight.cabin.seats[0] -= people
        return people * flight.fee

    def board_twice(flight):
        flight = by_reference(flight)
        return board(flight, 1) + board(flight, 2)

    flight, meter, before = Flight(Cabin(np.array([10])), 7), Meter(Budget()), compiler_watch.seconds
    assert cached_kernel(board_twice, None, inline="never", counted=False)(flight) == 21
    assert len(board.signatures) == 1, "each constant was compiled apart"
    assert meter.seconds < compiler_watch.seconds - before, "compiling was counted as solving"
    assert (board(flight, 3), flight.cabin.seats[0]) == (21, 4)


def test_the_users_cache_folder_is_left_alone(tmp_path):
    before = numba.config.CACHE_DIR
    cached_kernel(lambda: 1, tmp_path, inline="never", counted=True)
    assert before == numba.config.CACHE_DIR


def test_a_change_in_a_called_file_is_not_hidden_by_the_cache(tmp_path):
    (tmp_path / "toy").mkdir()
    header = "from homebound.solvers.jit import inner, lean\n"
    caller = "from homebound.solvers.toy.fees import fee\n@lean\ndef fare(): return 100 + fee()"
    (tmp_path / "toy/fares.py").write_text(header + caller)
    script = f"""
import pathlib, homebound.solvers.jit
homebound.solvers.__path__.append({str(tmp_path)!r})
homebound.solvers.jit._SOLVERS = pathlib.Path({str(tmp_path)!r})
from homebound.solvers.toy.fares import fare
print(fare(), len(fare.stats.cache_hits))"""

    def fare_and_hits(fee):
        (tmp_path / "toy/fees.py").write_text(f"{header}@inner\ndef fee(): return {fee}")
        return python("-c", script, HOMEBOUND_CACHE=str(tmp_path / "cache")).split()

    assert [fare_and_hits(fee) for fee in (1, 1, 20)] == [["101", "0"], ["101", "1"], ["120", "0"]]


def test_a_solvers_cache_follows_shared_source_but_not_another_solvers(tmp_path):
    def digest_after(name):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("changed")
        return jit.source_digest(tmp_path, "ours")

    assert digest_after("ours/a.py") == digest_after("theirs/a.py") != digest_after("rng.py")


def test_every_solver_gives_the_same_answers_as_plain_python():
    from tests.solvers.tiny_problems import objectives

    printed = python(
        "-W", "error::RuntimeWarning", "-m", "tests.solvers.tiny_problems", NUMBA_DISABLE_JIT="1"
    )
    assert printed.splitlines() == list(objectives())
