"""From the keys as typed to settings, with every fault in plain words."""

from collections.abc import Mapping, Sequence
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from homebound.scenarios.errors import InputError, Problem, nearest, suggestion
from homebound.scenarios.settings.top import Settings
from homebound.scenarios.tables import TABLES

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
    for name, field in keys_of(Settings).items():
        if (inner := section_of(field.annotation)) and name != "tables":
            homes = dict.fromkeys(keys_of(inner), f"under [{name}]") | homes
    return homes


_Fault = tuple[str, str, str, str | None]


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
