"""From the keys as typed, with --seed, --set and --close, to settings."""

import copy
import datetime as dt
import json
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel, ValidationError

from homebound.scenarios.errors import InputError, Problem, nearest, quote, suggestion
from homebound.scenarios.settings import Settings
from homebound.scenarios.tables import TABLES

Changes = Mapping[str, Any] | Iterable[str] | None
_PLAIN_WORDS = {
    "model_type": "This must be a section, with keys of its own",
    "dict_type": "This must be a section, or pairs such as { name = value }",
    "tuple_type": "This must be a list in square brackets",
    "int_parsing": "This must be a whole number, without separators",
    "int_from_float": "This must be a whole number",
    "int_type": "This must be a whole number",
    "float_parsing": "This must be a number, with a point for decimals and no other separator",
    "float_type": "This must be a number",
    "bool_parsing": "This must be true or false",
    "bool_type": "This must be true or false",
    "string_type": "This must be text in quotes",
}
_Fault = tuple[str, str, str, str | None]
# The tables whose cells a key can reach, and the columns that name their rows.
ROW_NAMES = {
    "airports": ("code",),
    "caps": ("airport",),
    "charters": ("charter", "city"),
    "fleet": ("aircraft", "type"),
    "hubs": ("airport",),
    "permits": ("city",),
    "phases": ("name",),
    "services": ("flight",),
    "sites": ("site",),
}


class Cell(NamedTuple):
    """A key such as caps.SYD.people, and its value."""

    key: str
    table: str
    row: str
    column: str
    value: Any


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
            words += ["--set", f"{key}={value if is_bare else as_toml(value)}"]
        for closure in self.close:
            words += ["--close", closure]
        return words

    def cells(self) -> list[Cell]:
        keys = ((key, key_parts(key)) for key in self.set if _is_cell(key))
        return [
            Cell(key, table.casefold(), ".".join(row), column, self.set[key])
            for key, (table, *row, column) in keys
        ]

    def apply(self, document: Mapping[str, Any]) -> dict[str, Any]:
        """A copy of a parsed scenario.toml with the changes made."""
        changed = copy.deepcopy(dict(document))
        for key, value in self.set.items():
            if not _is_cell(key):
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


def key_parts(key: str) -> list[str]:
    return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|([^."]+)', key)] or [key]


def _is_cell(key: str) -> bool:
    """A key that begins with a table's name, and not with a section's, must be a whole cell's."""
    table, *rest = (part.casefold() for part in key_parts(key))
    if table in ROW_NAMES and len(rest) > 1:
        return True
    if table in TABLES and table not in keys_of(Settings):
        message = "This key names no cell" if table in ROW_NAMES else f"--set cannot change the {table} table"
        remedy = f"Write TABLE.ROW.COLUMN, as in caps.SYD.people, for one of {', '.join(ROW_NAMES)}"
        raise InputError(Problem(message, remedy, "--set", column=key))
    return False


def _assign(document: dict[str, Any], key: str, value: Any) -> None:
    parts = key_parts(key)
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


def as_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{as_toml(key)} = {as_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    return "none" if value is None else json.dumps(value, ensure_ascii=False, default=str)


# From the keys as typed to settings, with every fault in plain words.


def validate(document: Mapping[str, Any], file: str, flags: Mapping[str, str]) -> Settings:
    """The settings in a parsed scenario.toml. `flags` names the flag behind each key that was overridden."""
    if isinstance(version := document.get("format"), int) and version > 1:
        message = f"This version of Homebound reads format 1, not format {version}"
        raise InputError(Problem(message, "Upgrade Homebound", file, column="format"))
    faults = []
    try:
        settings = Settings.model_validate(document)
    except ValidationError as error:
        faults = [_explain(fault) for fault in error.errors(include_url=False)]
    faults += _table_faults(document.get("tables"))
    if not faults:
        return settings

    def source(key: str) -> str:
        related = (k for k in flags if f"{key}.".startswith(f"{k}.") or k.startswith(f"{key}."))
        return next((flags[overridden] for overridden in related), file)

    raise InputError(
        Problem(text, remedy, source(key), None, key, value) for key, text, remedy, value in faults
    )


def section_of(annotation: Any) -> type[BaseModel] | None:
    """The section that a field holds, alone or in a list or mapping."""
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_of, get_args(annotation))), None)


def keys_of(section: type[BaseModel]) -> dict[str, Any]:
    """A section's fields by the keys that users type."""
    return {field.alias or name: field for name, field in section.model_fields.items()}


def homes_of_keys() -> dict[str, str]:
    """Where in the file each key belongs, in words."""
    homes = dict.fromkeys(keys_of(Settings), "above the first [section]")
    for name, key in keys_of(Settings).items():
        if (inner := section_of(key.annotation)) and name != "tables":
            homes = dict.fromkeys(keys_of(inner), f"under [{name}]") | homes
    return homes


def _explain(fault: Mapping[str, Any]) -> _Fault:
    path = [str(part + 1) if isinstance(part, int) else part for part in fault["loc"]]
    key, given = ".".join(path), fault["input"]
    if fault["type"] == "extra_forbidden":
        return key, "There is no such key", _offer_key(path), path[-1]
    if fault["type"] == "missing":
        return key, "This key is missing", "Add it", None
    message = _PLAIN_WORDS.get(fault["type"]) or fault["msg"].removeprefix("Value error, ")
    value = str(given).lower() if isinstance(given, bool) else str(given)
    is_share = fault.get("ctx", {}).get("le") == 1 or value.endswith("%")
    remedy = "Write a share as a number, such as 0.05 for 5%" if is_share else "Correct the value"
    return key, message.replace("Input should", "This must"), remedy, value


def _offer_key(path: Sequence[str]) -> str:
    section: type[BaseModel] = Settings
    for part in path[:-1]:
        if field := keys_of(section).get(part):
            section = section_of(field.annotation) or section
    homes = homes_of_keys()
    if path in (["end"], ["until"]):
        return "Give the length of the run with `days`"
    if path[-1] in homes and not nearest(path[-1], keys_of(section), 0.8):
        return f"It belongs {homes[path[-1]]}"
    return suggestion(path[-1], keys_of(section))


def _table_faults(sources: object) -> list[_Fault]:
    faults: list[_Fault] = []
    for name, source in sources.items() if isinstance(sources, dict) else ():
        # `plan` is the file of `route --plan`.
        if name not in (*TABLES, "plan"):
            faults.append((f"tables.{name}", "There is no such table", suggestion(name, TABLES), name))
        elif isinstance(source, dict):
            for key, table in (("cumulative", "demand"), ("duplicates", "registry")):
                if source.get(key) and name != table:
                    faults.append((f"tables.{name}.{key}", f"Only {table} takes this key", "Remove it", None))
    return faults
