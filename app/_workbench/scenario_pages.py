"""The pages on which a scenario is made ready to run."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple
from urllib.parse import urlencode

from starlette.datastructures import UploadFile
from starlette.responses import Response

import homebound
from homebound._workbench import sheets
from homebound._workbench.sheets import Checked, Sheet, checked
from homebound._workbench.visit import Visit, attachment
from homebound._workbench.workspace import Document, Missing, ScenarioFolder, uploaded, zipped
from homebound.scenarios import geography
from homebound.scenarios.bundled_examples import SETTINGS_FILE
from homebound.scenarios.errors import InputError, Problem, quote
from homebound.scenarios.keys import COMMON, Key, keys, keys_of_a_source
from homebound.scenarios.kinds import kinds_of_column
from homebound.scenarios.load import load
from homebound.scenarios.one_workbook import as_workbook
from homebound.scenarios.settings import Settings, TableSource
from homebound.scenarios.spelling import fold, fold_heading
from homebound.scenarios.tables import TABLES, Column, Table

_SPARE_ROWS = 3
# A remedy's sentence that tells what to type into scenario.toml or a terminal. Here a link does that.
_FOR_THE_TERMINAL = re.compile(r"under \[|to \[|Add a line|`homebound|`assign`|values = |beside it")

_OF_A_SOURCE = re.compile(
    r"((?:day_first|decimal|timezone|repeated_hour|duplicates|ignore|where)\b[^.]*?) under \[tables\.\w+]"
)


class Fault(NamedTuple):
    problem: Problem
    page: str  # on which it is mended, if on any
    action: str


def _scenario(visit: Visit) -> ScenarioFolder:
    return visit.bench.workspace.scenario(visit["name"])


def _table(visit: Visit) -> Table:
    if visit["table"] not in TABLES:
        raise Missing(f"There is no table {quote(visit['table'])}.")
    return TABLES[visit["table"]]


def _uploads(visit: Visit) -> list[tuple[str, BinaryIO]]:
    chosen = visit.form.getlist("files")
    return [(each.filename, each.file) for each in chosen if isinstance(each, UploadFile) and each.filename]


def home(visit: Visit) -> Response:
    workspace = visit.bench.workspace
    return visit.page(
        "home",
        scenarios=workspace.names("scenarios", SETTINGS_FILE),
        originals=workspace.originals(),
        examples=homebound.examples(),
        runs=visit.bench.jobs.listed(),
    )


def create(visit: Visit) -> Response:
    workspace = visit.bench.workspace
    if visit["example"]:
        return visit.go_to("scenarios", workspace.from_example(visit["example"]))
    if visit["original"]:
        return visit.go_to("scenarios", workspace.from_original(visit["original"]))
    return visit.go_to("scenarios", workspace.from_uploads(_uploads(visit)))


def change_files(visit: Visit) -> Response:
    scenario = _scenario(visit)
    if visit["remove"]:
        scenario.remove(visit["remove"])
    else:
        scenario.take(uploaded(_uploads(visit)))
    return visit.go_to("scenarios", scenario.name)


def download(visit: Visit) -> Response:
    scenario = _scenario(visit)
    scenario.document()
    if visit["file"] == "scenario.xlsx":
        return attachment(as_workbook(load(scenario.path)), f"{scenario.name}.xlsx")
    if visit["file"] == "scenario.zip":
        paths = [scenario.path / name for name in (SETTINGS_FILE, *scenario.files())]
        return attachment(zipped(paths), f"{scenario.name}.zip")
    raise Missing("There is no such page.")


# What `check` understood.


def overview(visit: Visit) -> Response:
    scenario = _scenario(visit)
    found, given = checked(scenario), scenario.settings()
    faults = [_fault(problem, found) for problem in found.problems]
    at_fault = set(map(found.table_at_fault, found.problems))
    return visit.page(
        "scenario",
        scenario=scenario,
        settings=given,
        found=found,
        faults=faults,
        read=[name for name in found.sheet_of if name in found.summary["tables"] or name in at_fault],
        tables=[table for _, table in sorted(TABLES.items()) if given.kind in (table.kinds or (given.kind,))],
        runs=[run for run in visit.bench.jobs.listed() if run["scenario"] == scenario.name],
    )


def _fault(problem: Problem, found: Checked) -> Fault:
    table, key = found.table_at_fault(problem), problem.column or ""
    sentences = re.split(
        r"(?<=[.?]) (?=[A-Z])", _OF_A_SOURCE.sub(r'\1 under "How to read it"', problem.remedy)
    )
    shown = replace(
        problem, remedy=" ".join(each for each in sentences if not _FOR_THE_TERMINAL.search(each))
    )
    if any(fold(problem.value or "") == fold(each["place"]) for each in found.summary["places"]):
        return Fault(shown, "places", "Confirm places")
    if "[reasons]" in problem.remedy or key.startswith("reasons.") or (table, key) == ("registry", "group"):
        return Fault(shown, "places#reasons", "Match reasons")
    if problem.file == SETTINGS_FILE and key.startswith("tables."):
        return Fault(problem, "", "")
    if problem.file == SETTINGS_FILE or "[groups]" in problem.message:
        return (
            Fault(shown, f"settings#{'groups' if table else key}", "Open the settings")
            if key
            else Fault(shown, "#tables", "Add the table")
        )
    if table and ("[tables." in problem.remedy or table not in found.summary["tables"]):
        return Fault(shown, f"headings?{urlencode({'table': table})}", "Match headings")
    if table and found.is_editable(table):
        return Fault(shown, f"rows?{urlencode({'table': table})}", "Edit the rows")
    return Fault(problem, "#files", "Replace the file")


# Settings.


def settings(visit: Visit, problems: Iterable[Problem] = ()) -> Response:
    scenario = _scenario(visit)
    document, kind = scenario.document(), scenario.settings().kind
    sections: dict[str, list[Key]] = {}
    for key in keys().values():
        if kind in key.kinds or key.value_in(document) is not None:
            section = "common" if key.name in COMMON else key.name.rpartition(".")[0] or "general"
            sections.setdefault(section, []).append(key)
    about = {name: field.description for name, field in Settings.model_fields.items()}
    values = _form_values(visit, keys(), document, problems)
    return visit.page(
        "settings", 422 if problems else 200, scenario=scenario, sections=sections, about=about, **values
    )


def save_settings(visit: Visit) -> Response:
    scenario = _scenario(visit)
    try:
        scenario.save(_with_typed(scenario.document(), visit, keys()))
    except InputError as error:
        return settings(visit, error.problems)
    return visit.go_to("scenarios", scenario.name)


def _form_values(
    visit: Visit, fields: Mapping[str, Key], document: Document, problems: Iterable[Problem]
) -> dict[str, Any]:
    """What each field shows, which after a refusal is what was typed, and each fault under its field's name."""
    typed = {
        name: visit.form.get(f"key:{name}", key.show(key.value_in(document))) for name, key in fields.items()
    }
    faults = {}
    for problem in problems:
        path = re.sub(r"^tables\.\w+\.", "", problem.column or "")
        faults[next((name for name in fields if f"{path}.".startswith(f"{name}.")), path)] = replace(
            problem, file=None, column=None
        )
    return {"typed": typed, "faults": faults}


def _with_typed(document: Document, visit: Visit, fields: Mapping[str, Key]) -> Document:
    """An empty field puts its key back to the default."""
    for name, key in fields.items():
        if f"key:{name}" in visit.form and (value := key.read(visit[f"key:{name}"])) != key.value_in(
            document
        ):
            section, _, last = name.rpartition(".")
            holder = document.setdefault(section, {}) if section else document
            holder[last] = value
            if value is None:
                del holder[last]
            if section and not holder:
                del document[section]
    return document


# The user's headings, and ours.


def _sheet_and_source(visit: Visit, scenario: ScenarioFolder, table: Table) -> tuple[Sheet, Document, bool]:
    """The sheet asked for, or else the table's own; how it is read; and whether it is the table's own."""
    found = checked(scenario)
    own = found.sheet_of.get(table.name)
    sheet = next(
        (each for each in found.sheets if str(each) == visit["sheet"]), None if visit["sheet"] else own
    )
    if sheet is None:
        raise Missing("The scenario has no such sheet.")
    return (
        sheet,
        scenario.document().get("tables", {}).get(table.name, {}) if sheet == own else {},
        sheet == own,
    )


def _source_keys(table: Table) -> dict[str, Key]:
    """Those that the lists do not stand for."""
    others = {"cumulative": table.name != "demand", "duplicates": table.name != "registry"}
    return {
        name: key
        for name, key in keys_of_a_source().items()
        if name not in ("file", "sheet", "columns") and not others.get(name)
    }


def _columns(table: Table, kind: str, given: Iterable[str]) -> list[Column]:
    """Those that are needed or given come first."""
    first = {*given, *(column.name for column in table.columns if column.required)}
    columns = [
        each for each in table.columns if each.name in first or kind in kinds_of_column(table.name, each.name)
    ]
    return sorted(columns, key=lambda column: column.name not in first)


def headings(visit: Visit, problems: Iterable[Problem] = ()) -> Response:
    scenario, table = _scenario(visit), _table(visit)
    sheet, source, is_own = _sheet_and_source(visit, scenario, table)
    read = checked(scenario).summary["tables"].get(table.name) if is_own else None
    theirs = sheets.headings_in(scenario, sheet, table, TableSource(**source))
    if read:
        matched = {
            name: each for name, each in read["columns"].items() if name not in source.get("values", {})
        }
        theirs = list(dict.fromkeys([*matched.values(), *read["unused_columns"]]))
    else:
        same = {
            name: each for name in table.names for each in theirs if fold_heading(each) == fold_heading(name)
        }
        matched = same | source.get("columns", {})
    spare = [each for each in theirs if each not in matched.values()]
    hints = sheets.resembling(spare, [name for name in table.names if name not in matched])
    return visit.page(
        "headings",
        422 if problems else 200,
        scenario=scenario,
        table=table,
        sheet=sheet,
        replaces=None if is_own else checked(scenario).sheet_of.get(table.name),
        can_drop=is_own and fold_heading(Path(sheet.file).stem) != fold_heading(table.name),
        headings=theirs,
        hints=hints,
        columns=_columns(table, scenario.settings().kind, [*matched, *hints]),
        matched={name: visit.form.get(f"column:{name}", matched.get(name, "")) for name in table.names},
        fields=_source_keys(table).values(),
        **_form_values(visit, _source_keys(table), source, problems),
    )


def save_headings(visit: Visit) -> Response:
    scenario, table = _scenario(visit), _table(visit)
    (sheet, source, _), document = _sheet_and_source(visit, scenario, table), scenario.document()
    matched = {name: heading for name in table.names if (heading := visit[f"column:{name}"])}
    source = _with_typed(source, visit, _source_keys(table))
    # A heading that is ours, or nearly, is passed over only if the settings say so.
    spare = [
        each for each in visit.all("heading") if each not in (*matched.values(), *source.get("where", ()))
    ]
    groups = set(map(fold_heading, scenario.settings().groups))
    typed = source["ignore"] if isinstance(source.get("ignore"), list) else [source.get("ignore")]
    ignored = [
        each
        for each in spare
        if each in typed or (fold_heading(each) not in groups and sheets.is_like_ours(each, table))
    ]
    source |= {"file": sheet.file, "sheet": sheet.name, "columns": matched, "ignore": ignored}
    sources = document.setdefault("tables", {})
    sources[table.name] = {key: value for key, value in source.items() if value not in (None, {}, [])}
    if visit["drop"]:
        del sources[table.name]
    try:
        scenario.save(document)
    except InputError as error:
        return headings(visit, error.problems)
    return visit.go_to("scenarios", scenario.name)


# Places and reasons, from lists.


def places(visit: Visit) -> Response:
    scenario = _scenario(visit)
    found, given = checked(scenario), scenario.settings()
    candidates = {
        row["place"]: {
            each["iata"] or each["icao"]: geography.describe(each)
            for each in geography.candidates(row["place"])
        }
        for row in found.summary["places"]
    }
    known = {
        fold(reason): fold(group)
        for reason, group in (*zip(given.groups, given.groups, strict=True), *given.reasons.items())
    }
    groups = {fold(group): group for group in given.groups}
    reasons = {reason: groups.get(known.get(fold(reason), ""), "") for reason in found.reasons}
    return visit.page(
        "places", scenario=scenario, candidates=candidates, reasons=reasons, groups=list(given.groups)
    )


def save_places(visit: Visit) -> Response:
    scenario, table = _scenario(visit), TABLES["places"]
    answers = zip(visit.all("place"), visit.all("chosen"), visit.all("typed"), strict=False)
    confirmed = [
        {"place": place, "airport": code}
        for place, chosen, typed in answers
        if (code := typed.strip() or chosen)
    ]
    if confirmed:
        again = {fold(row["place"]) for row in confirmed}
        kept = [row for row in sheets.rows_of(scenario, table).values() if fold(row["place"]) not in again]
        sheets.save_rows(scenario, table, [*kept, *confirmed])
    if asked := dict(zip(visit.all("reason"), visit.all("group"), strict=False)):
        document, again = scenario.document(), set(map(fold, asked))
        others = {
            reason: group
            for reason, group in document.get("reasons", {}).items()
            if fold(reason) not in again
        }
        scenario.save(
            document | {"reasons": others | {reason: group for reason, group in asked.items() if group}}
        )
    return visit.go_to("scenarios", scenario.name)


# Small tables.


def rows(visit: Visit) -> Response:
    scenario, table = _scenario(visit), _table(visit)
    found, given, cells = checked(scenario), scenario.settings(), sheets.rows_of(scenario, table)
    problems = [each for each in found.problems if found.table_at_fault(each) == table.name]
    ours = {
        theirs: name
        for name, theirs in found.summary["tables"].get(table.name, {}).get("columns", {}).items()
    }
    return visit.page(
        "rows",
        scenario=scenario,
        table=table,
        sheet=found.sheet_of.get(table.name),
        zone=given.tables.get(table.name, TableSource()).timezone or given.timezone,
        columns=_columns(table, given.kind, next(iter(cells.values()), {})),
        rows=[*cells.items(), *[(None, {})] * _SPARE_ROWS],
        problems=problems,
        faulty={(each.row, ours.get(each.column, each.column)) for each in problems},
    )


def save_rows(visit: Visit) -> Response:
    scenario, table = _scenario(visit), _table(visit)
    sheets.rows_of(scenario, table)  # which refuses a table that the page could not show whole
    columns = {name: cells for name in table.names if (cells := visit.all(f"cell:{name}"))}
    typed = (
        dict(zip(columns, map(str.strip, row), strict=True)) for row in zip(*columns.values(), strict=False)
    )
    removed = visit.all("remove")
    sheets.save_rows(scenario, table, [row for number, row in enumerate(typed) if str(number) not in removed])
    return visit.go_to("scenarios", scenario.name)
