"""The runs that a study has saved, and whether they, or a worker, belong to this very study."""

import hashlib
import importlib
import json
import sys
import types
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from homebound.scenarios.scenario import Scenario
from homebound.sim.record import library_versions
from homebound.sim.results.folder import STUDY, is_study, plain
from homebound.sim.studies.design import Policy
from homebound.sim.writing import drafted

_DEEPEST = 12
# Their classes are known by name, since their versions are checked anyway.
_LIBRARIES = {*sys.stdlib_module_names, "homebound", "numpy", "pandas"} - {"__main__"}


def fingerprint(
    question: object, scenarios: Sequence[Scenario], options: object, policies: Sequence[Policy] = ()
) -> dict[str, str]:
    """A digest for each thing that a resumed study must share, under the words that an error uses for it."""
    parts = {
        "another question": question,
        "other input files": [each.inputs.reading.digests for each in scenarios],
        "other settings": [
            options,
            *(
                [each.settings.model_dump(mode="json"), each.overrides.close, *each.overrides.cells()]
                for each in scenarios
            ),
        ],
        "other policies or planners": [policy_key(policy) for policy in policies],
        "another version of Homebound or its libraries": code_version(),
    }
    return {name: _digest(part) for name, part in parts.items()}


def policy_key(policy: Policy) -> str:
    return file_key(policy.name, policy.scenario, policy.set, policy.close, _described(policy.planner))


def file_key(*parts: object) -> str:
    """A name that any file system takes."""
    return _digest(parts)[:16]


@cache
def code_version() -> dict[str, str]:
    """The source counts, not only its number, since a checkout changes between releases."""
    source = hashlib.sha256()
    for package in ("scenarios", "sim", "solvers"):
        root = Path(importlib.import_module(f"homebound.{package}").__path__[0])
        for path in sorted(root.rglob("*.py"), key=Path.as_posix):
            source.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return {"homebound": source.hexdigest(), **library_versions()}


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, default=str).encode()).hexdigest()


def _described(value: Any, path: tuple[int, ...] = ()) -> Any:
    """A planner's code and state, in a form that is the same in another process, as its pickle is not."""
    if value is None or isinstance(value, str | bytes | int | float):
        return repr(value)
    if isinstance(value, np.ndarray | np.generic | pd.DataFrame | pd.Series):
        return _digest(np.asarray(value).tolist())
    if id(value) in path or len(path) > _DEEPEST or isinstance(value, types.ModuleType):
        return type(value).__name__
    inner = partial(_described, path=(*path, id(value)))
    if isinstance(value, set | frozenset):
        return sorted(_digest(inner(item)) for item in value)
    return [inner(part) for part in _parts(value)]


def _parts(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, Mapping):
        return [part for pair in value.items() for part in pair]
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_names, *value.co_consts]
    if isinstance(value, types.FunctionType):
        return _function_parts(value)
    if isinstance(value, types.MethodType | staticmethod | classmethod):
        return [value.__func__, getattr(value, "__self__", None)]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, type):
        return _class_parts(value)
    if callable(value) and hasattr(value, "__wrapped__"):
        return [value.__wrapped__]
    try:
        # What pickling would keep of it, without the function that rebuilds it.
        reduced = value.__reduce_ex__(4)
    except Exception:
        return [type(value)]
    return [type(value), *([reduced] if isinstance(reduced, str) else reduced[1:3])]


def _class_parts(kind: type) -> list[Any]:
    own = [each for each in kind.__mro__ if each.__module__.partition(".")[0] not in _LIBRARIES]
    members = [(name, member) for each in own for name, member in vars(each).items()]
    kept = [
        member for name, member in members if name in ("__init__", "__call__") or not name.startswith("__")
    ]
    return [kind.__qualname__, *kept]


def _function_parts(function: types.FunctionType) -> list[Any]:
    """Its code, and the constants, functions and classes of its own module that it names."""
    names, codes = list[str](), [function.__code__]
    for code in codes:
        names += code.co_names
        codes += [constant for constant in code.co_consts if isinstance(constant, types.CodeType)]
    used = [function.__globals__[name] for name in dict.fromkeys(names) if name in function.__globals__]
    own = [
        each
        for each in used
        if not callable(each) or getattr(each, "__module__", None) == function.__module__
    ]
    cells = [cell.cell_contents for cell in function.__closure__ or () if cell != types.CellType()]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, *cells, *own]


# The runs that a study has saved: a small file for each, which appears whole or not at all.


class SavedRuns:
    """Each says what it is a run of, and one of anything else counts as missing, however it came to be here."""

    def __init__(self, folder: Path, fingerprint: Mapping[str, str]) -> None:
        self._folder, self._fingerprint = folder, dict(fingerprint)

    def differences(self) -> list[str] | None:
        """The parts in which the folder's study is not this one, or None if the folder names no study."""
        if not is_study(self._folder):
            return None
        # Where study.json is damaged, the runs still know their study.
        runs = filter(None, map(_read, self._folder.glob("saved/*.json")))
        saved = _read(self._folder / STUDY) or next((run["of"]["study"] for run in runs if "of" in run), None)
        if saved is None:
            return None
        return [name for name, value in self._fingerprint.items() if saved.get(name) != value]

    def begin(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        for draft in self._folder.glob("saved/*.partial"):
            draft.unlink()
        if _read(path := self._folder / STUDY) != self._fingerprint:
            # No draft: left by a kill, it would be a stranger's file in a folder that nothing marks as ours.
            try:
                path.write_text(json.dumps(self._fingerprint, indent=2) + "\n", encoding="utf-8")
            except OSError:
                if not (self._folder / "saved").exists():
                    path.unlink(missing_ok=True)
                raise

    def read(self, key: str, run: int) -> dict[str, Any] | None:
        outcome = _read(self._path(key, run))
        return outcome if outcome and outcome.pop("of", None) == self._identity(key, run) else None

    def save(self, key: str, run: int, outcome: Mapping[str, Any]) -> None:
        with drafted(self._path(key, run)) as draft:
            draft.parent.mkdir(exist_ok=True)
            draft.write_text(json.dumps({"of": self._identity(key, run), **outcome}), encoding="utf-8")

    def recall(self, key: str, run: int, work: Callable[[], Mapping[str, Any]]) -> dict[str, Any]:
        """What was saved, or else what `work` gives, which is saved now."""
        if (outcome := self.read(key, run)) is None:
            outcome = dict(plain(work()))
            self.save(key, run, outcome)
        return outcome

    def _identity(self, key: str, run: int) -> dict[str, Any]:
        return {"study": self._fingerprint, "key": key, "run": run}

    def _path(self, key: str, run: int) -> Path:
        return self._folder / "saved" / f"{key}-{run}.json"


def _read(path: Path) -> dict[str, Any] | None:
    """A file that a power cut has damaged counts as missing."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    return content if isinstance(content, dict) else None
