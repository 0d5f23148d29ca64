"""--seed, --set and --close."""

import copy
import datetime as dt
import json
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from homebound.scenarios.errors import InputError, Problem, quote, suggestion

Changes = Mapping[str, Any] | Iterable[str] | None


@dataclass(frozen=True)
class Overrides:
    """What was asked for on top of the files. A value of None puts a key back to its default."""

    seed: int | None = None
    set: Mapping[str, Any] = field(default_factory=dict)
    close: tuple[str, ...] = ()

    def plus(self, seed: int | None, changes: Changes, close: Iterable[str] | None) -> "Overrides":
        pairs = _pairs(changes)
        if seed is None and "seed" not in pairs:
            seed = self.seed
        closures = (close,) if isinstance(close, str) else tuple(close or ())
        kept = {key: value for key, value in self.set.items() if key not in pairs}
        return Overrides(_plain(seed), kept | pairs, self.close + closures)

    def arguments(self) -> list[str]:
        """The command-line arguments that repeat these changes, not yet quoted for a shell."""
        words = [] if self.seed is None else ["--seed", str(self.seed)]
        for key, value in self.set.items():
            is_bare = isinstance(value, str) and read_value(value) == value
            words += ["--set", f"{key}={value if is_bare else _as_toml(value)}"]
        for closure in self.close:
            words += ["--close", closure]
        return words

    def apply(self, document: Mapping[str, Any]) -> dict[str, Any]:
        """A copy of a parsed scenario.toml with the changes made."""
        changed = copy.deepcopy(dict(document))
        for key, value in self.set.items():
            _assign(changed, key, copy.deepcopy(value))
        if self.seed is not None:
            changed["seed"] = self.seed
        return changed


def read_value(text: str) -> Any:
    """A value typed on the command line: as TOML reads it, or else as text. `none` is None."""
    text = text.strip()
    if text.casefold() == "none":
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text


def _pairs(changes: Changes) -> dict[str, Any]:
    if isinstance(changes, Mapping):
        return {str(key).strip(): _plain(value) for key, value in changes.items()}
    pairs = {}
    for text in [changes] if isinstance(changes, str) else changes or ():
        key, equals, value = text.partition("=")
        if not (equals and key.strip() and value.strip()):
            remedy = "Write it like quarantine.rooms=5000"
            raise InputError(Problem(f"{quote(text)} is not KEY=VALUE", remedy, "--set", value=text))
        pairs[key.strip()] = read_value(value)
    return pairs


def _plain(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else value  # a NumPy scalar


def _assign(document: dict[str, Any], key: str, value: Any) -> None:
    parts = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|([^."]+)', key)] or [key]
    holder: Any = document
    for depth, part in enumerate(parts, start=1):
        slot = _slot(holder, part, key, is_group=parts[0] == "groups" and depth == 2)
        if depth < len(parts):
            holder = holder.setdefault(slot, {}) if isinstance(holder, dict) else holder[slot]
        elif value is not None or (isinstance(holder, dict) and slot not in holder):
            holder[slot] = value  # None too, so that a misspelt key is still found out
        else:
            del holder[slot]


def _slot(holder: Any, part: str, key: str, is_group: bool) -> str | int:
    if isinstance(holder, list) and part.isdecimal() and 1 <= int(part) <= len(holder):
        return int(part) - 1
    if not isinstance(holder, dict):
        remedy = f"Give a position from 1 to {len(holder)}" if isinstance(holder, list) else "Shorten the key"
        raise InputError(Problem(f"There is no {quote(part)} here", remedy, "--set", column=key))
    spelt = {name.casefold(): name for name in holder}
    if is_group and holder and part.casefold() not in spelt:
        raise InputError(
            Problem("There is no such group", suggestion(part, holder), "--set", None, key, part)
        )
    return str(spelt.get(part.casefold(), part))


def _as_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_as_toml(key)} = {_as_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_as_toml, value)) + "]"
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    return "none" if value is None else json.dumps(value, ensure_ascii=False, default=str)
