"""The settings as one list of keys, and their values as they are typed into a cell or a form."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from homebound.scenarios.kinds import ALL_KINDS, Kinds, kinds_of_key
from homebound.scenarios.overrides import as_toml, keys_of, read_value
from homebound.scenarios.settings import Section, Settings, TableSource

Form = Literal["text", "number", "date", "choice", "names", "pairs", "toml"]
# Those that most scenarios set, in the order in which they are asked for.
COMMON = (
    *("name", "start", "days", "home", "timezone", "groups"),
    *("quarantine.rooms", "quarantine.people_per_room", "quarantine.stay_days", "planning.notice_hours"),
)


@dataclass(frozen=True)
class Key:
    name: str  # as --set takes it
    description: str = ""
    form: Form = "toml"
    default: Any = None
    choices: tuple[str, ...] = ()
    kinds: Kinds = ALL_KINDS

    def read(self, text: str) -> Any:
        """As --set would, but text needs no quotes, and names and pairs no brackets. Nothing typed is None."""
        text = text.strip()
        value = read_value(text) if text else None
        if value is None or text[0] in "\"'[{":
            return _read_pairs(text) if self.form == "pairs" and isinstance(value, str) else value
        if self.form == "names" and len(names := re.split(r"\s*[,;]\s*", text.strip(",; "))) > 1:
            return names
        if self.form == "pairs":
            return _read_pairs(text)
        return text if self.form in ("text", "names") else value

    def show(self, value: Any) -> str:
        """The plainest text that `read` turns back into the value."""
        if value is None:
            return ""
        plain = [value] if isinstance(value, str) and value.isprintable() else []
        if self.form == "names" and isinstance(value, list | tuple):
            plain = [", ".join(map(str, value))]
        elif self.form == "pairs" and isinstance(value, Mapping):
            lines = (
                f"{_NAME.show(name) or as_toml(name)} = {_ANY.show(item)}" for name, item in value.items()
            )
            plain = ["\n".join(lines)]
        return next((text for text in plain if self.read(text) == value), as_toml(value))

    def value_in(self, document: Mapping[str, Any]) -> Any:
        section, _, name = self.name.rpartition(".")
        return (document.get(section, {}) if section else document).get(name)


_ANY, _NAME = Key(""), Key("", form="text")


def _read_pairs(text: str) -> Any:
    """Lines of `name = value`. Any other text is left as it is, for the settings to refuse."""
    pairs = [line.rpartition("=") for line in text.splitlines() if line.strip()]
    names = [_NAME.read(name) for name, _, _ in pairs]
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        return text
    return {name: _ANY.read(value) for name, (_, _, value) in zip(names, pairs, strict=True)}


@cache
def keys() -> dict[str, Key]:
    """By name, the common ones first. How each table is read is not among them."""
    found = {key.name: key for key in _keys_of(Settings, "") if key.name not in ("format", "tables")}
    return {name: found[name] for name in COMMON} | found


def keys_of_a_source() -> dict[str, Key]:
    """Those under [tables.NAME]."""
    return {key.name: key for key in _keys_of(TableSource, "")}


def _keys_of(section: type[Section], within: str) -> Iterator[Key]:
    for name, field in keys_of(section).items():
        types = _alternatives(field.annotation)
        if get_origin(types[0]) is None and issubclass(types[0], Section):
            yield from _keys_of(types[0], name)
            continue
        choices = get_args(types[0]) if get_origin(types[0]) is Literal else ()
        choices = ("true", "false") if types == [bool] else tuple(map(str, choices))
        form = "choice" if choices else _form(types[-1])
        default = None if field.default in ((), {}, "") else field.default
        full_name = f"{within}.{name}" if within else name
        yield Key(full_name, field.description or "", form, default, choices, kinds_of_key(within, name))


def _alternatives(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [each for part in get_args(annotation) for each in _alternatives(part) if each is not NoneType]
    return [annotation]


def _form(annotation: Any) -> Form:
    forms: dict[Any, Form] = {
        str: "text",
        int: "number",
        float: "number",
        dt.date: "date",
        tuple[str, ...]: "names",
    }
    return "pairs" if get_origin(annotation) is dict else forms.get(annotation, "toml")
