"""Plain words for a study's outcomes, settings, policies, goals and rules."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from homebound.reports import wording
from homebound.reports.page_blocks import Finding
from homebound.reports.view import ReportView
from homebound.reports.wording import counted, listed, moment, number, percent

# As the studies store them.
AS_GIVEN = "as given"
SOLVER_SEED = "the solver's seed"
GROUP_WAIT = "wait_days."
SHARE = "%"
WHO = {"days_to_50": "half", "days_to_90": "90%", "days_to_100": "all"}
_SIGNS = {"<=": "at most ", "<": "under ", ">=": "at least ", ">": "over ", "==": "", "=": ""}
# One clause of a goal or a rule, as the studies store them. A group's name may hold the word "and".
_CLAUSE = re.compile(r"(.+?) ?([<>=]=?) ?(-?[\d,.]+(?:e[+-]\d+)?)(?: and |$)")
# The last word of a key. Others that end in "cost", such as `cancel_cost`, are in minutes or weighted days.
_MONEY = re.compile(r"cost|bill|day_value|max_cost|cost_per_\w+")
_SWITCHES = {"true": "on", "false": "off", "none": "at its default"}
Row = Mapping[str, Any]


class Term(NamedTuple):
    # In the singular, so that any verb agrees with it.
    subject: str
    unit: str = ""
    # A currency, which takes no plural.
    currency: str = ""

    def amount(self, value: float) -> str:
        """A result, rounded."""
        return self._with_unit(wording.number(value * (100 if self.unit == SHARE else 1)))

    def exact(self, value: float) -> str:
        """A setting or a limit, which rounding could make look like another."""
        return self._with_unit(f"{value * (100 if self.unit == SHARE else 1):,.10g}")

    @property
    def heading(self) -> str:
        return wording.capital(self.subject.removeprefix("the "))

    @property
    def units(self) -> str:
        return (
            wording.counted(2, self.unit).removeprefix("2 ")
            if self.unit not in ("", SHARE)
            else self.unit or self.currency
        )

    def _with_unit(self, text: str) -> str:
        if self.unit in ("", SHARE):
            return f"{text}{self.unit} {self.currency}".strip()
        return f"{text} {self.unit if text == '1' else self.units}"


OUTCOMES = {
    "days_to_50": Term("the time until half have arrived", "day"),
    "days_to_90": Term("the time until 90% have arrived", "day"),
    "days_to_100": Term("the time until all have arrived", "day"),
    "weighted_wait_days": Term("waiting", "weighted day"),
    "mean_wait_days": Term("the mean wait", "day"),
    "registered": Term("the number registered", "person"),
    "landed": Term("the number landed", "person"),
    "waiting": Term("the number still waiting at the end", "person"),
    "left_behind": Term("the number left behind at a deadline", "person"),
    "turned_away": Term("the number turned away at a gate", "person"),
    "peak_beds": Term("the peak at the hubs", "bed"),
    "withdrawn": Term("the number who withdraw", "person"),
    "missed_day": Term("the number who miss their day", "passenger"),
    "not_carried": Term("the number not carried", "passenger"),
    "spilled": Term("the number spilled", "passenger"),
    "inconvenience": Term("inconvenience", "penalty point"),
    "peak_rooms": Term("the peak in quarantine", "room"),
    "overflow_nights": Term("overflow", "room-night"),
    "total_delay_minutes": Term("total delay", "minute"),
    "cancelled_flights": Term("the number of cancellations", "flight"),
    "disruption_minutes": Term("delay with cancellations counted in", "minute"),
    "swaps": Term("the number of swaps", "flight"),
    "flights": Term("the number of flights"),
    "load_factor": Term("the share of seats filled", SHARE),
    "cost": Term("the cost"),
    "bill": Term("the contract bill"),
    "overtime_hours": Term("overtime", "hour"),
    "replans": Term("the number of re-plans"),
    "failed_solves": Term("the number of failed solves"),
}
CONDITIONS = {
    "home_closure_hours": Term("the time closed at the main airport", "hour"),
    "away_closure_hours": Term("the time closed at other airports", "hour"),
    "longest_closure_hours": Term("the longest closure", "hour"),
    "outage_hours": Term("the time that aircraft are out of service", "hour"),
    "surge_people": Term("the number added by surges", "person"),
    "last_surge_day": Term("the day of the last surge"),
    "cancelled_share": Term("the share who cancel in waves", SHARE),
    "rooms_lost_share": Term("the largest loss of rooms", SHARE),
    "rooms_lost_nights": Term("the time for which rooms are lost", "night"),
}
# A value of these needs no subject: "800 rooms".
_COUNTS = {
    "quarantine.rooms": Term("the number of rooms", "room"),
    "fleet.count": Term("the number of aircraft", "aircraft"),
}
# The settings whose keys do not read well as they are.
_SETTINGS = {
    "days": Term("the length of the run", "day"),
    "quarantine.rooms_factor": Term("the stock of rooms", SHARE),
    "quarantine.stay_days": Term("the stay", "night"),
    "quarantine.people_per_room": Term("the number sharing a room", "person"),
    "quarantine.extended_share": Term("the share of stays extended", SHARE),
    "planning.replan_hours": Term("the time between plans", "hour"),
    "planning.day_value": Term("the value of a day"),
    "planning.max_cost": Term("the budget"),
    "planning.min_load": Term("the least load", SHARE),
    "planning.on_news": Term("re-planning on news"),
    "crews.days_between_trips": Term("the time between a crew's trips", "day"),
    "recovery.allow_cancel": Term("cancelling"),
    "recovery.cancel_after_minutes": Term("the longest delay allowed", "minute"),
    "recovery.max_hold_minutes": Term("the longest hold", "minute"),
    "behaviour.cancel_per_day": Term("the daily chance of withdrawing", SHARE),
    "behaviour.cancel_when_booked": Term("the chance of withdrawing once booked", SHARE),
    "behaviour.decline": Term("the chance of declining a seat", SHARE),
    "behaviour.fail_test": Term("the chance of failing the test", SHARE),
    "behaviour.no_show": Term("the chance of not turning up", SHARE),
    "registrations.people": Term("the number still to register", "person"),
}
# The tables whose cells a key can name.
_CELLS = ("airports", "caps", "charters", "fleet", "hubs", "permits", "phases", "services", "sites")


def term(key: str, currency: str = "") -> Term:
    return _term(key)._replace(currency=currency if _MONEY.fullmatch(key.rpartition(".")[2]) else "")


def _term(key: str) -> Term:
    if known := (OUTCOMES | CONDITIONS | _COUNTS | _SETTINGS).get(key.casefold()):
        return known
    if key.startswith(GROUP_WAIT):
        return Term(f"the mean wait of {key.removeprefix(GROUP_WAIT)}", "day")
    section, *rest = key.replace('"', "").split(".")
    if section == "groups":
        return Term(f"the weight of {'.'.join(rest)}")
    if len(rest) > 1 and section.casefold() in _CELLS:
        row, column = ".".join(rest[:-1]), rest[-1].replace("_", " ")
        return (
            Term(f"the cap at {row}", "person")
            if (section, column) == ("caps", "people")
            else Term(f"the figure for {column} of {row}")
        )
    # A key of several words says enough without its section.
    words = " ".join(rest if len(rest) == 1 and "_" in rest[0] else [section, *rest])
    timed = re.fullmatch(r"(.+)(?<!every)_(minute|hour|day)s", words)
    name, unit = timed.groups() if timed else (words, "")
    return Term(f"the {name.replace('_', ' ')}", unit)


def setting(key: str, value: str | float, currency: str = "") -> str:
    """As it follows "with": "800 rooms", or "the stay at 7 nights"."""
    about = term(key, currency)
    try:
        amount = about.exact(float(value))
    except ValueError:
        return f"{about.subject} {_SWITCHES.get(str(value), f'set to {value}')}"
    return amount if key.casefold() in _COUNTS else f"{about.subject} at {amount}"


def policies(view: ReportView) -> dict[str, str]:
    """For the name that runs.csv gives each policy, words that can follow "with"."""
    options, names = view.output.record["options"], view.output.runs["policy"].unique().tolist()
    keys = [text.partition("=")[0] for text in options.get("vary", ())]
    keys += [view.output.summary["size"]["key"]] if "size" in view.output.summary else []
    is_prose = view.details.get("mode") != "compare" or "close" in options
    plain = {
        name: name.removeprefix("with ") if is_prose and not keys else _policy(view, name, keys)
        for name in names
    }
    plain |= {name: view.step(*step) for name, step in view.details.get("steps", {}).items()}
    # Two policies under one name would be drawn as one.
    return plain if len(set(plain.values())) == len(names) else {name: f"“{name}”" for name in names}


def policy_labels(view: ReportView) -> dict[str, str]:
    """The same, to stand alone in a chart or a table."""
    return {
        name: words[1:-1] if words == f"“{name}”" else wording.capital(words.removeprefix("the "))
        for name, words in policies(view).items()
    }


def day_of(view: ReportView, day: float, policy: str | None = None, *, year: bool = False) -> str:
    """The date of a day of the run. Compared policies may start on different dates, so there it takes a policy."""
    is_comparison = view.details.get("mode") == "compare"
    start = view.details.get("starts", {}).get(policy) if is_comparison else view.settings["start"]
    if start is None:
        return f"day {day:.0f}"
    date = pd.Timestamp(start) + pd.Timedelta(days=day - 1)
    return wording.day(date, year=True) if year else view.day(date)


def goal(view: ReportView, text: str, policy: str | None = None) -> str:
    """A goal or a rule, as words that can follow "that" or "when"."""
    clauses = [(key, sign, float(bound.replace(",", ""))) for key, sign, bound in _CLAUSE.findall(text)]
    return wording.listed((_clause(view, *each, policy) for each in clauses), most=len(clauses))


def goal_metrics(text: str) -> list[str]:
    return list(dict.fromkeys(key for key, _, _ in _CLAUSE.findall(text)))


def drawn(view: ReportView, run: Row) -> str:
    """What chance dealt a run, from its row of `runs` or a replay's record, as words that can follow "had"."""
    of = {key: run[key] if key in run and pd.notna(run[key]) else 0 for key in CONDITIONS}
    words = {
        "home_closure_hours": f"{counted(of['home_closure_hours'], 'hour')} of closure at the main airport",
        "away_closure_hours": f"{counted(of['away_closure_hours'], 'hour')} of closure at other airports",
        "outage_hours": f"aircraft out of service for {counted(of['outage_hours'], 'hour')}",
        "surge_people": f"{counted(of['surge_people'], 'person')} added by surges",
        "cancelled_share": f"{percent(of['cancelled_share'])} cancelling in waves",
        "rooms_lost_share": f"up to {percent(of['rooms_lost_share'])} of a site's rooms lost "
        f"({counted(of['rooms_lost_nights'], 'night')} of losses in all)",
    }
    parts = [text for key, text in words.items() if of[key]] or ["no disruption"]
    for key in (key for key in run if "." in key and not key.startswith(GROUP_WAIT)):
        about = term(key, view.currency)
        parts.append(f"{about.subject} at {about.amount(run[key])}")
    return listed(parts, most=len(parts))


def stated_goal(view: ReportView) -> str:
    """The words of --goal. Only a goal that was typed as a date is the same date for policies that start apart."""
    rows = view.output.chances.query("event == 'goal'")
    one_date = rows["label"].nunique() > 1 or len(set(view.details.get("starts", {}).values())) == 1
    text = rows["label"].iloc[0].removeprefix("The goal ").removesuffix(" is met")
    return goal(view, text, rows["policy"].iloc[0] if one_date else None)


def _varied_in_words(view: ReportView) -> list[str]:
    """What differed between the runs. All but the settings are stored in words."""
    words = {SOLVER_SEED: "the planner's own random choices"}
    return [
        words.get(each, term(each).subject if "." in each else each)
        for each in view.details.get("varied", ())
    ]


def _policy(view: ReportView, name: str, keys: list[str]) -> str:
    parts = re.split(f", (?=(?:{'|'.join(map(re.escape, keys))})=)", name) if keys else [name]
    pairs = [part.partition("=") for part in parts]
    words = [
        setting(key, value, view.currency) if key in keys else f"“{key}{sign}{value}”"
        for key, sign, value in pairs
    ]
    return wording.listed(words, most=len(words))


def _clause(view: ReportView, key: str, sign: str, bound: float, policy: str | None) -> str:
    if key in WHO and sign in ("<=", "<"):
        who = WHO[key]
        last = math.floor(bound) if sign == "<=" else math.ceil(bound) - 1
        return f"{who} have arrived by {day_of(view, last, policy)}"
    if key == "last_surge_day":
        return f"{'a' if sign == '>' else 'no'} surge begins after {day_of(view, math.floor(bound))}"
    if bound == 0 and sign in ("<=", "==", "="):
        return "quarantine never overflows" if key == "overflow_nights" else f"{term(key).subject} is zero"
    return f"{term(key).subject} is {_SIGNS[sign]}{term(key, view.currency).exact(bound)}"


# What the sentences of several kinds of study share.


def rows_by(view: ReportView, table: str, key: str, policy: str | None = None) -> dict[str, Row]:
    rows = view.output.tables[table].to_dict("records")
    return {row[key]: {**row, "currency": view.currency} for row in rows if policy in (None, row["policy"])}


def main_metric(view: ReportView) -> str:
    """The outcome by which runs and policies are judged. Folders of the first release do not name it."""
    usual = "disruption_minutes" if view.kind == "timetable" else "weighted_wait_days"
    return str(view.details.get("main", usual))


def chance_matters(view: ReportView) -> bool:
    return any(each != SOLVER_SEED for each in view.details["varied"])


def interval(low: float, high: float, write: Callable[[float], str] = number) -> str:
    """In brackets and with its leading space, or nothing if it has no limits or no width."""
    if pd.isna(low) or pd.isna(high) or write(low) == write(high):
        return ""
    return f" ({write(low)} to {write(high)})"


def mean_interval(row: Row) -> str:
    """Of a row of `metrics`. One that passes every run must say so."""
    text = interval(row["mean_low"], row["mean_high"])
    if text and passes_the_worst(row):
        return f"{text[:-1]}; the top is above any run, to allow for rare ones not yet seen)"
    return text


def passes_the_worst(row: Row) -> bool:
    return bool(row["metric"] not in ("landed", "load_factor") and row["mean_high"] > row["worst"] + 1e-9)


def how_often(view: ReportView, row: Row) -> str:
    """A row of `chances`. Where nothing real varied, a count of runs is no estimate of a chance."""
    count, runs = row["count"], counted(row["runs"], "run")
    if count == 0:
        tally, chance = f"in none of {runs}", f"so its chance is under {percent(row['high'])}"
    elif count == row["runs"]:
        tally, chance = f"in {count:,} of {runs}", f"so its chance is over {percent(row['low'])}"
    else:
        tally = f"in {count:,} of {runs}"
        chance = f"a chance of {percent(row['chance'])}{interval(row['low'], row['high'], percent)}"
    return f"{tally}, {chance}" if chance_matters(view) else tally


def rooms_full(chances: Mapping[str, Row]) -> str:
    """With its leading space, or nothing if they never are."""
    if not (row := chances.get("rooms_full")) or not row["count"]:
        return ""
    return (
        f" The rooms are full in {row['count']:,} of {counted(row['runs'], 'run')}. The planner uses no more "
        "than it is given, so the need may be higher than the peak."
    )


def about_the_runs(view: ReportView) -> Finding:
    runs, varied = view.output.summary["runs"], _varied_in_words(view)
    text = f"This rests on {counted(runs, 'simulated run')}"
    if view.output.runs["policy"].nunique() > 1:
        text += " of each choice, all with the same luck"
    text += "."
    if runs > 1:
        text += f" What differs from run to run: {listed(varied, most=len(varied)) or 'nothing'}."
        text += " Figures in brackets are 95% confidence intervals."
    if view.output.summary.get("default_uncertainty"):
        text += " The disruptions are a default set that stands for a bad spell, not estimates for this case."
    if failed := view.output.summary["failed_runs"]:
        text += f" {counted(failed, 'run')} could not be simulated, which may flatter the figures."
    text += glossary(view, main_metric(view) if "differences" in view.output.tables else "")
    return Finding("How this was found", text, "warn" if failed else "plain")


def glossary(view: ReportView, metric: str) -> str:
    """What else a reader must know of the runs and of the figure that judges them. With its leading space."""
    at, text = view.details.get("at"), ""
    if at is not None:
        began = pd.Timestamp(at).tz_convert(view.settings["timezone"])
        text += f" Every run starts from the real state at {moment(began, year=True)}."
    if metric == "weighted_wait_days":
        text += " A weighted day is one person's day of waiting, times the priority of their group."
    return text
