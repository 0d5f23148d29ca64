"""Closures given with --close."""

import pandas as pd

from homebound.scenarios.deriving.draft import Draft
from homebound.scenarios.errors import InputError, Problem, quote
from homebound.scenarios.reading.times import read_time


def add_closures(draft: Draft) -> None:
    for text in draft.overrides.close:
        try:
            draft.append("closures", pd.DataFrame([_closure(text, draft.settings.timezone)]))
        except InputError as error:
            draft.findings.problems += error.problems


def _closure(text: str, zone: str) -> dict[str, object]:
    airport, *times = (part.strip() for part in text.split(","))
    if not airport or len(times) not in (2, 3):
        message = f"{quote(text)} is not AIRPORT,FROM,UNTIL[,ANNOUNCED]"
        raise InputError(
            Problem(message, "Write it like AMM,2020-05-10T06:00,2020-05-11", "--close", value=text)
        )
    closure = {
        name: read_time(time, zone, "--close", until=name == "until")
        for name, time in zip(("from", "until", "announced"), times, strict=False)
    }
    if closure["until"] <= closure["from"]:
        raise InputError(
            Problem("The closure ends before it begins", "Put FROM before UNTIL", "--close", value=text)
        )
    if closure.get("announced", closure["from"]) > closure["from"]:
        message = "The closure is announced after it begins"
        raise InputError(Problem(message, "Make ANNOUNCED no later than FROM", "--close", value=text))
    return {"airport": airport, **closure}
