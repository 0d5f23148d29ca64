"""The runs that a study has saved: a small file for each, which appears whole or not at all."""

import json
import secrets
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from homebound.sim.results.folder import STUDY, plain


class Journal:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def differences(self, fingerprint: Mapping[str, str]) -> list[str] | None:
        """The parts in which the folder's study is not this one, or None if the folder holds no study."""
        saved = _read(self._folder / STUDY)
        return (
            None
            if saved is None
            else [name for name, value in fingerprint.items() if saved.get(name) != value]
        )

    def begin(self, fingerprint: Mapping[str, str]) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        (self._folder / STUDY).write_text(json.dumps(fingerprint, indent=2) + "\n", encoding="utf-8")

    def read(self, key: str, run: int) -> dict[str, Any] | None:
        return _read(self._path(key, run))

    def save(self, key: str, run: int, outcome: Mapping[str, Any]) -> None:
        path = self._path(key, run)
        path.parent.mkdir(exist_ok=True)
        draft = path.with_suffix(f".{secrets.token_hex(4)}.partial")
        draft.write_text(json.dumps(outcome), encoding="utf-8")
        draft.replace(path)

    def recall(self, key: str, run: int, work: Callable[[], Mapping[str, Any]]) -> dict[str, Any]:
        """What was saved, or else what `work` gives, which is saved now."""
        if (outcome := self.read(key, run)) is None:
            outcome = dict(plain(work()))
            self.save(key, run, outcome)
        return outcome

    def _path(self, key: str, run: int) -> Path:
        return self._folder / "saved" / f"{key}-{run}.json"


def _read(path: Path) -> dict[str, Any] | None:
    """A file that a power cut has damaged counts as missing."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    return content if isinstance(content, dict) else None
