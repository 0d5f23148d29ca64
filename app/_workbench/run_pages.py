"""The pages that start a run or a study, follow it, and show its result."""

import tempfile
from contextlib import suppress
from typing import Any

from starlette.responses import FileResponse, Response

import homebound
from homebound._api.folders import REPORT
from homebound._workbench.jobs import OUT, SCENARIO, Record
from homebound._workbench.visit import Visit, attachment
from homebound._workbench.what_ifs import Change
from homebound._workbench.workspace import Missing, ScenarioFolder, zipped
from homebound.scenarios.errors import InputError, quote
from homebound.scenarios.keys import Key, keys

_TITLES = {"run": "Run", "stress": "Stress test", "plan": "Briefing"}
# A report gets an origin of its own, so that its scripts cannot use the workbench.
_AS_A_FILE = {"Content-Security-Policy": "sandbox allow-scripts allow-downloads allow-modals"}


def start(visit: Visit) -> Response:
    jobs = visit.bench.jobs
    if visit["base"]:
        scenario = ScenarioFolder(jobs.folder(visit["base"]) / SCENARIO)
        return visit.go_to("runs", jobs.start(scenario, _what_if(visit, jobs.record(visit["base"]))))
    scenario, command = visit.bench.workspace.scenario(visit["scenario"]), visit["command"]
    if command not in _TITLES or (command == "plan" and not visit["at"]):
        raise InputError("Choose a run, a stress test, or a briefing with its time.")
    options: dict[str, Any] = {"at": visit["at"]}
    if command == "stress":
        options |= {"runs": _whole(visit, "runs"), "goal": visit["goal"]}
    if command == "plan" and visit["previous"]:
        options["previous"] = f"../{jobs.folder(visit['previous']).name}/{OUT}"
    record = {
        "scenario": scenario.name,
        "title": _TITLES[command] + (f" from {visit['at']}" if visit["at"] else ""),
        "command": command,
        "options": {name: value for name, value in options.items() if value != ""},
        "change": None,
        "base": None,
    }
    return visit.go_to("runs", jobs.start(scenario, record))


def _whole(visit: Visit, name: str) -> int:
    if not (visit[name].isdecimal() and len(visit[name]) < 13):
        raise InputError(f"{quote(visit[name])} is not a whole number. Type it without separators.")
    return int(visit[name])


def _what_if(visit: Visit, base: Record) -> Record:
    """Of a run, with one change; or of such a what-if, in pairs of runs."""
    record = {"scenario": base["scenario"], "options": base["options"], "base": base["name"]}
    if base["command"] != "run":
        raise InputError("Only a run can be changed. Start one from the scenario's page.")
    if change := base["change"]:
        options = base["options"] | {"runs": _whole(visit, "runs")}
        return record | {
            "title": f"In pairs, with {change['label']}",
            "command": "compare",
            "change": change,
            "options": options,
        }
    change = _change(visit, base["offers"])
    return record | {"title": f"What if: {change['label']}", "command": "run", "change": change}


def _change(visit: Visit, offers: dict[str, Any]) -> Change:
    what = visit["what"]
    if what == "close":
        parts = [visit[name] for name in ("airport", "from", "until", "announced") if visit[name]]
        return {
            "label": f"{visit['airport']} closed from {visit['from']} until {visit['until']}",
            "close": [",".join(parts)],
        }
    if what == "setting" and (key := _levers().get(visit["key"])):
        return {"label": f"{key.name} = {visit['value']}", "set": [f"{key.name}={visit['value']}"]}
    if what not in ("aircraft", "caps", "limits") or _whole(visit, "offer") >= len(offers[what]):
        raise InputError("The page offers no such change.")
    offer: Change = offers[what][_whole(visit, "offer")]
    if what == "caps":
        people = _whole(visit, "people")
        return {
            "label": f"a cap of {people:,} a {offer['per']} at {offer['airport']}",
            "set": {offer["key"]: people},
        }
    return offer


def _levers() -> dict[str, Key]:
    return {name: key for name, key in keys().items() if "." in name and key.form in ("number", "choice")}


def stop(visit: Visit) -> Response:
    visit.bench.jobs.stop(visit["name"])
    return visit.go_to("runs", visit["name"])


def result(visit: Visit) -> Response:
    jobs = visit.bench.jobs
    job = jobs.unfinished.get(visit["name"])
    if "hx-request" in visit.request.headers and not (job and job.is_live):
        return Response(headers={"HX-Refresh": "true"})
    if job:
        return visit.page("job", run=job.record, job=job)
    run, folder, before = jobs.record(visit["name"]), jobs.folder(visit["name"]), None
    if run["base"]:
        with suppress(Missing):
            before = jobs.record(run["base"])
    settings = ScenarioFolder(folder / SCENARIO).settings()
    return visit.page(
        "result",
        run=run,
        before=before,
        folder=folder,
        settings=settings,
        levers=[key for key in _levers().values() if settings.kind in key.kinds],
        handouts=sorted(path.name for path in (folder / OUT).iterdir() if path.suffix in (".csv", ".xlsx")),
        runs=[each for each in jobs.listed() if each["base"] == run["name"]],
    )


def download(visit: Visit) -> Response:
    name, file = visit["name"], visit["file"]
    out = visit.bench.jobs.folder(name) / OUT
    if file in ("tables-csv.zip", "tables-xlsx.zip"):
        with tempfile.TemporaryDirectory() as scratch:
            paths = homebound.export(
                out, out=scratch, format=file.removeprefix("tables-").removesuffix(".zip")
            )
            return attachment(zipped(paths), f"{name}-{file}")
    if file not in [path.name for path in out.iterdir() if path.is_file()]:
        raise Missing(f"This run has no file {quote(file)}.")
    if file == REPORT:
        return FileResponse(out / file, headers=_AS_A_FILE)
    return FileResponse(out / file, filename=file)
