"""The least value of a setting that meets a goal."""

from homebound.reports import terms
from homebound.reports.findings.studies.phrases import (
    Row,
    about_the_runs,
    chance_matters,
    how_often,
    rooms_full,
    rows_by,
)
from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import counted, percent


def findings(view: View) -> list[Finding | None]:
    size, chances = view.output.summary["size"], rows_by(view, "chances", "event")
    wanted = f"in {percent(size['confidence'])} of the runs" if size["confidence"] < 1 else "in every run"
    goal, limit = terms.goal(view, size["goal"]), rooms_full(chances).strip()
    if size["value"] is None:
        most = terms.setting(size["key"], view.output.sizes["value"].max())
        text = (
            f"With {most}, the most that was tried, the goal is met {how_often(view, chances['goal'])}. Something "
            "else may be the limit. The search takes it that more never hurts, so it skips the values between."
        )
        found = [
            Finding(
                "", f"Nothing that was tried, up to {most}, meets the goal {wanted}. The goal is that {goal}."
            ),
            Finding("How near it comes", text, "bad"),
        ]
    else:
        answer = terms.setting(size["key"], size["value"])
        if "rooms" in view.details:
            answer += f" ({counted(view.details['rooms'], 'room')}, with every site at its largest)"
        found = [
            Finding("", f"It takes {answer} to meet the goal {wanted}. The goal is that {goal}."),
            _margin(view, size, chances["goal"]),
            *([_certainty(view, size)] if chance_matters(view) else []),
        ]
    return [*found, Finding("Quarantine", limit) if limit else None, about_the_runs(view)]


def _margin(view: View, size: Row, met: Row) -> Finding:
    text = f"With {terms.setting(size['key'], size['value'])}, the goal is met {how_often(view, met)}."
    tried = view.output.sizes
    for below in tried[tried["value"] < size["value"]].tail(1).to_dict("records"):
        text += f" With {terms.setting(size['key'], below['value'])}, it is met in {counted(below['met'], 'run')}."
    return Finding("The least that is enough", text)


def _certainty(view: View, size: Row) -> Finding:
    if size["surely_enough"] is not None:
        sure = terms.setting(size["key"], size["surely_enough"])
        return Finding(
            "How sure",
            f"Allowing for the luck of these runs, the least tried that is surely enough is {sure}.",
        )
    text = f"These runs do not show that the true chance is as high as {percent(size['confidence'])}."
    if (needed := view.details.get("runs_to_be_sure") or 0) > view.output.summary["runs"]:
        text += f" That takes {needed:,} runs at the very least."
    return Finding("How sure", text, "warn")
