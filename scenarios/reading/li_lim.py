"""Reading an instance of Li and Lim's pickup-and-delivery benchmark."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from homebound.scenarios.errors import InputError, quote
from homebound.scenarios.reading.grid import decode

_HEADER = ("vehicles", "capacity", "speed")
_COLUMNS = ("task", "x", "y", "load", "earliest", "latest", "service time", "pickup", "delivery")
_WHOLE = {"vehicles", "capacity", "task", "load", "pickup", "delivery"}


@dataclass(frozen=True, eq=False)
class Instance:
    """Arrays by task, the depot first. The file's speed is ignored, as the benchmark prescribes."""

    vehicles: int
    capacity: int
    xy: NDArray[np.float64]
    load: NDArray[np.int64]
    windows: NDArray[np.float64]
    service: NDArray[np.float64]
    # A row for each pickup and its delivery.
    pairs: NDArray[np.int64]


def read_li_lim(path: Path) -> Instance:
    try:
        text, _ = decode(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Name one instance, such as lc101.txt."
        ) from None
    lines = [
        (f"{path}, line {n}", line.split()) for n, line in enumerate(text.splitlines(), 1) if line.strip()
    ]
    if len(lines) < 2:
        raise InputError(f"{path}: needs a line of {', '.join(_HEADER)}, and then a line for each task.")
    header = _numbers(*lines[0], _HEADER)
    for name in ("vehicles", "capacity"):
        if header[name] < 1:
            raise InputError(f"{lines[0][0]}, {name}: {header[name]:g} must be at least 1.")
    tasks = [_numbers(where, cells, _COLUMNS) for where, cells in lines[1:]]
    for check in (_check_task, _check_partner):
        for index, (where, _) in enumerate(lines[1:]):
            if fault := check(tasks, index):
                raise InputError(f"{where}, {fault}")
    table = np.array([list(task.values()) for task in tasks])
    pairs = table[table[:, 8] > 0][:, [0, 8]].astype(np.int64)
    return Instance(
        vehicles=int(header["vehicles"]),
        capacity=int(header["capacity"]),
        xy=table[:, 1:3],
        load=table[:, 3].astype(np.int64),
        windows=table[:, 4:6],
        service=table[:, 6],
        pairs=pairs,
    )


def _numbers(where: str, cells: list[str], names: tuple[str, ...]) -> dict[str, float]:
    if len(cells) != len(names):
        raise InputError(
            f"{where}: {quote(' '.join(cells))} has {len(cells)} values. Give {len(names)}: {', '.join(names)}."
        )
    numbers = {}
    for name, cell in zip(names, cells, strict=True):
        try:
            numbers[name] = float(cell)
        except ValueError:
            numbers[name] = math.nan
        if not abs(numbers[name]) < 1e8 or (name in _WHOLE and not numbers[name].is_integer()):
            kind = "a whole number" if name in _WHOLE else "a number"
            raise InputError(f"{where}, {name}: {quote(cell)} must be {kind}, of at most eight digits.")
    return numbers


def _check_task(tasks: list[dict[str, float]], index: int) -> str | None:
    task = tasks[index]
    if task["task"] != index:
        return f"task: {task['task']:g} should be {index}. Number the tasks in order, from 0 for the depot."
    if task["latest"] < task["earliest"]:
        return f"latest: {task['latest']:g} must not be before the earliest, {task['earliest']:g}."
    if task["service time"] < 0:
        return f"service time: {task['service time']:g} must not be negative."
    if (task["pickup"] != 0) + (task["delivery"] != 0) != (index > 0):
        rule = "A task names exactly one of them" if index else "The depot names neither"
        return f"pickup and delivery: {task['pickup']:g} and {task['delivery']:g}. {rule}; write 0 for none."
    return None


def _check_partner(tasks: list[dict[str, float]], index: int) -> str | None:
    task = tasks[index]
    own, other = ("pickup", "delivery") if task["delivery"] else ("delivery", "pickup")
    partner = int(task[other])
    if index == 0:
        return None
    if not 0 < partner < len(tasks) or tasks[partner][own] != index:
        return f"{other}: {partner} must be a task that names task {index} as its {own}."
    if own == "pickup" and (task["load"] < 0 or tasks[partner]["load"] != -task["load"]):
        return f"load: {task['load']:g} must not be negative, and task {partner} must deliver as much."
    return None
