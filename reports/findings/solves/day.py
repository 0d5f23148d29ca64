"""One day's routes: who is carried, at what cost, and what carrying more would take."""

from homebound.reports.findings import service
from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import counted, number, percent


def findings(view: View) -> list[Finding | None]:
    spills = view.output.spills
    left_behind = service.left_behind(view, spills.assign(people=spills["spilled"]))
    if view.output.record["options"].get("improve") is False:
        return [_own_plan(view), _faults(view), left_behind]
    compared = [_own_plan(view), _faults(view)] if "own_plan" in view.output.summary else []
    return [_headline(view), left_behind, *compared, _carrying_more(view), _penalties(view), _quality(view)]


def of_benchmark(view: View) -> list[Finding | None]:
    summary = view.output.summary
    vehicles, distance = counted(summary["vehicles"], "vehicle"), f"{summary['distance']:,.2f}"
    return [Finding("Routes", f"Every task is served, with {vehicles} and a distance of {distance}.")]


def _at(cost: float | None) -> str:
    return "" if cost is None else f", at a cost of {number(cost)}"


def _headline(view: View) -> Finding:
    summary, legs = view.output.summary, view.output.legs
    people = counted(summary["carried"] + summary["spilled"], "passenger")
    flying = f"{counted(len(legs), 'leg')} with {legs['aircraft'].nunique():,} aircraft"
    return Finding(
        "The plan",
        f"The plan carries {number(summary['carried'])} of {people} on {flying}{_at(summary['cost'])}.",
    )


def _own_plan(view: View) -> Finding:
    summary = view.output.summary
    own = summary["own_plan"]
    verdict = f"has {counted(len(own['faults']), 'fault')}" if own["faults"] else "keeps every rule"
    text = f"Your plan leaves {counted(own['spilled'], 'passenger')} behind{_at(own['cost'])}. It {verdict}."
    is_improved = view.output.record["options"].get("improve") is not False
    if is_improved and own["cost"] and not own["faults"] and summary["cost"] <= own["cost"]:
        saved, fewer = own["cost"] - summary["cost"], summary["spilled"] - own["spilled"]
        but = f", but carries {fewer:,} fewer" if fewer > 0 else ""
        text += f" The new plan saves {number(saved)}, or {percent(saved / own['cost'])}, on yours{but}."
    return Finding("Your plan", text)


def _faults(view: View) -> Finding | None:
    faults = view.output.summary["own_plan"]["faults"]
    return Finding("Its faults", f"In your plan, {'; '.join(faults)}.", "bad") if faults else None


def _carrying_more(view: View) -> Finding | None:
    summary = view.output.summary
    fullest = next(iter(summary.get("front") or ()), None)
    if fullest is None or fullest["spilled"] >= summary["spilled"]:
        return None
    who = "everyone" if fullest["spilled"] == 0 else f"{number(summary['spilled'] - fullest['spilled'])} more"
    text = f"Another plan carries {who}"
    if fullest["cost"] is not None:
        text += f", for {number(fullest['cost'] - summary['cost'])} more: {number(fullest['cost'])} in all"
    return Finding("Carrying more", f"{text}.", "warn")


def _penalties(view: View) -> Finding | None:
    summary = view.output.summary
    if "inconvenience" not in summary:
        return None
    text = "No prices are given, so each km counts as 1. " if summary["cost"] is None else ""
    text += (
        f"Penalties for stops on the way and for minutes outside windows add {number(summary['inconvenience'])}, "
        f"which makes {number(summary['objective'])} in all."
    )
    return Finding("Convenience", text)


def _quality(view: View) -> Finding | None:
    summary, topic = view.output.summary, "How good the plan is"
    as_many = "as many"
    if view.details.get("some_go_first"):
        as_many += ", and as many of those who are pinned or late,"
    if summary.get("optimal"):
        more = "more people, or " if view.kind == "dial-a-flight" else ""
        return Finding(topic, f"It is proved that no plan carries {more}{as_many} for less.")
    if view.output.record["options"]["method"] != "exact":
        return None
    text = "It is not proved to be the best."
    if summary.get("bound") is not None:
        text += f" No plan that carries {as_many} comes to less than {number(summary['bound'])}."
    return Finding(topic, text)
