"""What more rooms or aircraft would add to one phase, and whether its plan survives wrong inputs."""

from typing import Any

from homebound.reports.findings.solves import phase
from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import at_most, capital, counted, number, percent

_ERRORS = {"weights": "each weight", "population": "each count of people"}
_QUOTED_ERROR = 0.1


def findings(view: View) -> list[Finding | None]:
    headline, *rest = phase.findings(view)
    return [headline, _additions(view), _steadiness(view), *rest, _unproven(view)]


def _additions(view: View) -> Finding | None:
    sentences = [
        _worth(alike.loc[alike["objective_gain"].idxmax()], len(alike))
        for _, alike in view.output.margins.groupby(["rooms", "aircraft"])
    ]
    if view.details["rooms"] is None:
        sentences.append("Rooms are unlimited, so more would add nothing.")
    return Finding("What to ask for", " ".join(sentences)) if sentences else None


def _worth(margin: Any, sizes_tried: int) -> str:
    what = capital(margin["addition"])
    if margin["gain_high"] == 0:
        if sizes_tried > 1:
            what = what.replace(f"{margin['seats']:,} seats", "any size tried")
        return f"{what} would add nothing."
    gain = number(margin["objective_gain"])
    if margin["gain_low"] < margin["gain_high"]:
        gain = f"between {number(margin['gain_low'])} and {number(margin['gain_high'])}"
    best = f" That is the best of {sizes_tried} sizes." if sizes_tried > 1 else ""
    change = margin["people_gain"]
    people = counted(abs(change), "person").replace(" ", " fewer " if change < 0 else " more ")
    return f"{what} would bring home {people}, and add {gain} to the sum of the weights.{best}"


def _steadiness(view: View) -> Finding | None:
    stability, sentences = view.output.stability, []
    for row in stability[stability["error"] == _QUOTED_ERROR].itertuples():
        sentences.append(
            f"With {_ERRORS[row.analysis]} off by up to {percent(row.error)}, the plan stays the best in "
            f"{round(row.plan_holds_share * row.draws):,} of {counted(row.draws, 'draw')}."
        )
        if row.worst_loss_share > 1e-9:
            loss = at_most(row.worst_loss_share)
            sentences.append(f"Keeping it, less any flight that no longer fits, loses {loss} at worst.")
    return Finding("If the inputs are wrong", " ".join(sentences)) if sentences else None


def _unproven(view: View) -> Finding | None:
    variants = view.output.variants
    unproven = variants[~variants["optimal"]]
    if unproven.empty:
        return None
    gap = (1 - unproven["objective"] / unproven["bound"]).max()
    text = f"{len(unproven):,} of the {len(variants):,} variants were not solved to a proof. "
    return Finding("How sure this is", f"{text}The widest gap is {at_most(gap)}.", "warn")
