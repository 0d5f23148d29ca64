"""The assumptions, and all that is needed to repeat the command."""

import json
import re
import shlex
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from homebound.reports import terms
from homebound.reports.assumptions import assumptions
from homebound.reports.findings.study import next_steps
from homebound.reports.parts import Block, Prose, Section, Table
from homebound.reports.risks import risks
from homebound.reports.view import View


def method(view: View) -> Section:
    record, blocks = view.output.record, list[Block]()
    if sentences := list(assumptions(view)):
        blocks.append(Prose("What is assumed", sentences))
    if sentences := list(risks(view)):
        blocks.append(Prose("What may go wrong", sentences, note="Drawn anew for each run."))
    blocks.append(Prose("The command that repeats this", [command(view)], "command", _caveat(view)))
    blocks += _of_study(view) if "mode" in view.details else ()
    if settings := list(_flattened(view.settings)):
        table = pd.DataFrame(settings, columns=["setting", "value"])
        blocks.append(
            Table("Every setting", table, {"setting": "Setting", "value": "Value"}, folded=True, rows=25)
        )
    digests = record.get("digests", {}) | view.details.get("other_files", {})
    sources = [*digests.items(), *record.get("versions", {}).items()]
    table = pd.DataFrame(sources, columns=["name", "version"])
    columns = {"name": "File or library", "version": "SHA-256 or version"}
    blocks.append(Table("Input files and versions", table, columns, folded=True, rows=25))
    return Section("Assumptions", blocks)


def _of_study(view: View) -> Iterator[Block]:
    if steps := next_steps(view.output):
        yield Prose("To look closer", steps)
    if view.output.record["command"] == "compare":
        names = pd.DataFrame(terms.policy_labels(view).items(), columns=["name", "policy"])
        columns = {"policy": "On this page", "name": "In runs.csv, and for --policy"}
        yield Table("The names of the policies", names, columns, folded=True)


def command(view: View) -> str:
    record = view.output.record
    words = view.details.get("repeat")
    if not words:
        words = [
            "homebound",
            record["command"],
            record.get("source") or "SCENARIO",
            *record.get("overrides", ()),
        ]
        for name, value in record.get("options", {}).items():
            words += [] if name == "planner" else _flag(f"--{name.replace('_', '-')}", value)
    return " ".join(
        _quoted(str(word)) for word in [*words, *([] if "--out" in words else ["--out", "repeat"])]
    )


def _flag(name: str, value: Any) -> list[Any]:
    if isinstance(value, list):
        return [word for each in value for word in _flag(name, each)]
    return [name, value] if not isinstance(value, bool) else [name] * value


def _quoted(word: str) -> str:
    """Double quotes where they are safe, since they work on Windows too."""
    needs_quotes = shlex.quote(word) != word
    return f'"{word}"' if needs_quotes and not re.search(r'["$`!%]|\\\\|\\$', word) else shlex.quote(word)


def _caveat(view: View) -> str:
    options = view.output.record.get("options", {})
    if "planner" in options or view.details.get("repeat", "") is None:
        return "A planner or a policy was passed from Python, which this command cannot do."
    limits = [options, view.settings.get("planning", {}), view.settings.get("recovery", {})]
    if any(each.get("seconds") is not None for each in limits):
        return "A limit in seconds is set, so the result may differ a little from one time to the next."
    return "The same files, seed and versions give the same result."


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value not in (None, "", []):
            yield prefix + key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
