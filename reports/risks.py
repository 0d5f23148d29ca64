"""What a study draws for each run, in words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from homebound.reports.terms import SHARE, Term, term
from homebound.reports.view import View
from homebound.reports.wording import capital, counted, listed

_HOURS, _DAYS, _NIGHTS, _SHARE = (Term("", unit) for unit in ("hour", "day", "night", SHARE))
_AIRPORTS = {"home": "the main airport", "away": "another airport"}


def risks(view: View) -> Iterator[str]:
    stated = view.details.get("uncertainty", {})
    for risk in stated.get("closures", ()):
        airports = listed(_AIRPORTS.get(code, code) for code in risk["airports"]) or "an airport"
        storm = f"of {airports}, all at once," if risk["together"] else f"of {airports}"
        each = (
            ""
            if risk["together"] or (len(risk["airports"]) == 1 and "away" not in risk["airports"])
            else " at each"
        )
        length = f"lasts {_range(risk['hours'], _HOURS)}{_warning(risk)}"
        near = (
            f" It also shuts those within {risk['radius_nm']:,g} nautical miles." if risk["radius_nm"] else ""
        )
        yield f"A closure {storm} comes {_rate(risk)}{each}, and {length}.{near}"
    for risk in stated.get("outages", ()):
        subject = f"Each of {listed(risk['aircraft'])}" if risk["aircraft"] else "Each aircraft"
        yield f"{subject} is out of service {_rate(risk)}, for {_range(risk['hours'], _HOURS)}{_warning(risk)}."
    for risk in stated.get("surges", ()):
        size = f"{_range(risk['share'], _SHARE)} more people over {_range(risk['days'], _DAYS)}"
        yield f"A surge{_where(risk)} brings {size}, {_rate(risk)}."
    for risk in stated.get("cancellations", ()):
        yield f"{_range(risk['share'], _SHARE)} of those waiting{_where(risk)} cancel, {_rate(risk)}."
    for risk in stated.get("room_losses", ()):
        subject = f"Each of {listed(risk['sites'])}" if risk["sites"] else "Each site"
        loss = f"{_range(risk['share'], _SHARE)} of its rooms for {_range(risk['days'], _NIGHTS)}"
        yield f"{subject} loses {loss}, {_rate(risk)}{_warning(risk)}."
    for key, spread in stated.get("ranges", {}).items():
        yield f"{capital(term(key).subject)} is {_range(spread, term(key))}, in place of any value above."


def _rate(risk: Mapping[str, Any]) -> str:
    return (
        "about once a day"
        if risk["every_days"] == 1
        else f"about once in {counted(risk['every_days'], 'day')}"
    )


def _range(spread: Sequence[float], about: Term) -> str:
    least, most = about.exact(spread[0]), about.exact(spread[-1])
    return most if least == most else f"{least.split()[0]} to {most}"


def _warning(risk: Mapping[str, Any]) -> str:
    hours = risk["warning_hours"]
    return f", with {_range(hours, _HOURS)} of warning" if hours[-1] else ", without warning"


def _where(risk: Mapping[str, Any]) -> str:
    return f" in {listed(risk['cities'])}" if risk["cities"] else ""
