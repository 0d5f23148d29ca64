"""Valid input that is probably not what was meant."""

import pytest

from tests.scenarios.builders import TOP, loaded

RISING = "city,people,date\n" + "".join(f"DEL,{100 * day},2020-05-0{day}\n" for day in range(1, 8))
TIMETABLE = "flight,aircraft,origin,destination,departure,arrival\n1,P1,A,B,2020-05-01 10:00,2020-05-01 11:00"


@pytest.mark.parametrize(
    ("toml", "tables", "said"),
    [
        ("", {"demand": RISING}, "cumulative = true"),
        ("", {"demand": "city,people\nDEL,500\nDXB,70\nDEL,500"}, "row 4: the same as an earlier row"),
        (
            "",
            {"flights": "flight,origin,arrival,seats\n" + "RJ1,DEL,2020-05-03 10:00,200\n" * 2},
            "Both count",
        ),
        ("", {"sites": "site,rooms\nA,50\nB,70\nC,10\nYhteensä,130"}, "row 5: this is the sum"),
        ("", {"sites": "site,rooms\n"}, "unlimited"),
        ("", {"fleet": "aircraft,seats,speed_kt\nP1,300,870"}, "km/h"),
        ("", {"airports": "code,flight_minutes\nDEL,5.5"}, "in hours"),
        ("", {"airports": "code,latitude,longitude\nDEL,77.1,28.6"}, "exchanged"),
        ("", {"airports": "code,latitude,longitude\nGRU,23.4,46.5"}, "wrong sign"),
        ("[groups]\nA = 1\nrooms = 500", {"demand": "city,group,people\nDEL,A,5"}, "under [quarantine]"),
        ("[crews]\ndays_between_trips = 7", {}, "no crews table"),
        ('[reasons]\nVisa = "everyone"', {}, "no `reason` column"),
    ],
)
def test_a_likely_slip_gets_one_warning(tmp_path, toml, tables, said):
    (warning,) = loaded(tmp_path, toml, **tables).warnings
    assert said in warning


@pytest.mark.parametrize(
    ("toml", "tables"),
    [
        ("[tables.demand]\ncumulative = false", {"demand": RISING}),
        ("", {"demand": RISING + "DEL,50,2020-05-09"}),
        ("", {"demand": "city,people\nDEL,4\nDEL,4\nDEL,2\nDEL,10"}),
        ("", {"demand": "city,people\nAgra,90\nNoida,90", "places": "place,airport\nAgra,DEL\nNoida,DEL"}),
        ("", {"airports": "code,latitude,longitude\nDEL,28.6,77.1\nAGOK,9.35,28.58\nEBB,0.04,32.44"}),
        ("[groups]\nrooms = 1", {}),
    ],
)
def test_what_is_meant_gets_none(tmp_path, toml, tables):
    assert not loaded(tmp_path, toml, **tables).warnings


def test_quarantine_and_registrations_belong_to_a_repatriation(tmp_path):
    more = "[quarantine]\nrooms = 5\n[registrations]\npeople = 9"
    scenario = loaded(tmp_path, more, 'kind = "timetable"\n' + TOP, timetable=TIMETABLE, demand=None)
    (warning,) = scenario.warnings
    assert warning.split("`")[1::2] == [
        "quarantine.rooms",
        "registrations.people",
    ]
