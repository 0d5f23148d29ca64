"""Every other command's page: that it has what the command is for, and that Chromium draws it."""

import re
from functools import cache

import pytest

import homebound
from homebound.reports.answers import answers
from tests.reports.builders import EVACUATION, blocks, collisions, written
from tests.sim.builders import write

GREEDY = {"planning.method": "greedy", "quarantine.stay_days": 2, "quarantine.rooms": 200}
STUDY = {"set": GREEDY, "runs": 3, "workers": 1}
AIR = {"days": 2, "planning.budget": 100}
DIAL = {"days": 1, "planning.budget": 5}
LI_LIM = "2 10 1\n0 0 0 0 0 100 0 0 0\n1 3 4 5 0 100 0 0 2\n2 6 8 -5 0 100 0 1 0\n"


def li_lim(place):
    (place / "two.txt").write_text(LI_LIM, encoding="utf-8")
    return homebound.route(place / "two.txt", reader="li-lim", seconds=0.05)


def briefing(place):
    homebound.plan(place, at="2030-01-01 00:00", set=GREEDY, out=place.parent / "before")
    closed = ["EAST,2030-01-01 02:00,2030-01-01 20:00"]
    return homebound.plan(
        place, at="2030-01-01 02:00", set=GREEDY, close=closed, previous=place.parent / "before"
    )


# How to make each output, what its headline says, and a block that it must have.
CASES = {
    "timetable": (lambda _: homebound.run("timetable"), "departures are late", "Each swap"),
    "recover": (
        lambda _: homebound.recover("timetable"),
        "Athens (ATH) closes from 11:00 to 12:30 and",
        "Before: as printed",
    ),
    "air service": (
        lambda _: homebound.run("south-sudan", set=AIR),
        "on the day asked for",
        "Hours against contract",
    ),
    "dial-a-flight": (lambda _: homebound.run("safari", set=DIAL), "on the day asked for", "Itineraries"),
    "route": (lambda _: homebound.route("south-sudan", set=AIR), "The plan carries", "The Pareto front"),
    "li-lim": (li_lim, "1 vehicle and a distance of 20", "The routes"),
    "assign": (lambda _: homebound.assign("five-cities"), "brings home 2,000", "By city"),
    "sensitivity": (
        lambda _: homebound.sensitivity("five-cities", draws=2),
        "brings home 2,000",
        "The gains",
    ),
    "plan": (briefing, "In the 72 hours from 02:00 on 1 January 2030", "What changed, and why"),
    "evacuation": (
        lambda place: homebound.run(
            write(place, **EVACUATION[1]), set={**EVACUATION[0], "planning.budget": 100}
        ),
        "people get out of EAST",
        "Beds used against beds available",
    ),
    "stress": (
        lambda place: homebound.stress(place, **STUDY),
        "Over 3 runs, 90% are typically home",
        "People waiting",
    ),
    "worst closure": (
        lambda place: homebound.stress(place, worst_closure=6, **STUDY),
        "The worst 6-hour closure",
        "Worst first",
    ),
    "compare": (
        lambda place: homebound.compare(place, vary="quarantine.rooms=100,200", **STUDY),
        "lower than with 100 rooms.",
        "Every difference",
    ),
    "remedies": (
        lambda place: homebound.compare(place, remedies=True, **STUDY),
        "The best two remedies are level: 50 more rooms, and a stay 2 nights shorter.",
        "Best first",
    ),
    "size": (
        lambda place: homebound.compare(
            place, size="fleet.count", goal="days_to_50<=1", confidence=0.3, **STUDY
        ),
        "aircraft to meet the goal in 30% of the runs",
        "The chance of meeting the goal",
    ),
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    @cache
    def output_and_page(case):
        place = tmp_path_factory.mktemp("layout")
        output = CASES[case][0](write(place / "scenario"))
        return output, written(output, place)

    return output_and_page


@pytest.mark.parametrize("case", CASES)
def test_each_command_has_its_own_page(made, case):
    (output, path), (_, headline, block) = made(case), CASES[case]
    assert headline in answers(output)[0]
    assert block in blocks(path)
    assert not re.search(r"`|[a-z]_[a-z]|\b[a-z]+\.[a-z]{4,}", " ".join(answers(output)))
    assert blocks(path)["The command that repeats this"]["items"][0].startswith(
        f"homebound {output.record['command']} "
    )


@pytest.mark.parametrize("case", CASES)
def test_no_text_overlaps_or_is_cut_off_on_a_desktop_or_a_phone(visit, made, case):
    page = visit(made(case)[1])
    assert page.locator(".main-svg .trace").count() > 0
    assert collisions(page, 1280) == collisions(page, 375) == []
