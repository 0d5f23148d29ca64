import pytest

from homebound.scenarios.errors import InputError
from tests.sim.kinds.timetable.builders import scenario

FIRST = "F1,P1,WEST,HUB,08:00,09:00,100 "
HOURS = "code,opens,closes\n"


@pytest.mark.parametrize(
    ("second", "tables", "words"),
    [
        (
            "F2,P1,EAST,HUB,10:00,11:00,",
            {},
            'row 3, column "origin": Flight "F2" leaves from where its aircraft is not',
        ),
        (
            "F2,P1,HUB,EAST,08:59,11:00,",
            {},
            'row 3, column "departure": Flight "F2" leaves before its aircraft lands',
        ),
        ("F1+,P1,HUB,EAST,10:00,11:00,", {}, "would take after a diversion"),
        ("F2,P1,HUB,HUB,10:00,11:00,", {}, '"F2" lands where it took off'),
        ("F2,P2,HUB,EAST,2029-12-31T23:00,01:00,", {}, '"F2" leaves before the scenario\'s start'),
        ("", {"fleet": "aircraft,location\nP1,EAST"}, 'the fleet has it at "EAST"'),
        ("", {"airports": HOURS + "WEST,07:00,09:00\nHUB,10:01,07:59"}, '"F1" cannot both leave and land'),
    ],
)
def test_a_flight_that_cannot_be_flown_is_refused(tmp_path, second, tables, words):
    with pytest.raises(InputError) as caught:
        scenario(tmp_path, FIRST + second, **tables)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("second", "tables", "words"),
    [
        ("F2,P1,HUB,EAST,09:29,11:00,", {}, 'row 3: flight "F2" leaves 29 minutes after its aircraft lands'),
        ("F2,P1,HUB,EAST,09:30,11:00,181", {}, '"F2" has more people than its aircraft has seats'),
        (
            "",
            {"airports": HOURS + "WEST,07:00,09:00\nHUB,10:00,07:59"},
            '"F1" leaves or lands outside opening',
        ),
        ("", {"fleet": "aircraft,available_from\nP1,08:01"}, '"F1" leaves before its aircraft is available'),
        (
            "",
            {"fleet": "aircraft,range_nm\nP1,299", "airports": "code,latitude,longitude\nWEST,0,0\nHUB,0,5"},
            '"F1" is longer than its aircraft\'s range',
        ),
        (
            "",
            {"fleet": "aircraft,runway_m\nP1,2000", "airports": "code,runway_m\nHUB,1999"},
            "runway too short",
        ),
        ("", {}, "cannot be used as a spare"),
    ],
)
def test_a_doubtful_flight_is_warned_of(tmp_path, second, tables, words):
    assert words in " ".join(scenario(tmp_path, FIRST + second, **tables).warnings)


def test_a_sound_timetable_draws_no_warning(tmp_path):
    assert scenario(tmp_path, airports=HOURS + "WEST,08:00,09:00\nHUB,09:00,13:00").warnings == ()


@pytest.mark.parametrize(
    ("need", "words"), [({"type": "jets"}, 'Did you mean "jet"'), ({"by": "soon"}, "`by`")]
)
def test_a_need_must_name_real_things(tmp_path, need, words):
    with pytest.raises(InputError, match=words):
        scenario(tmp_path, settings={"recovery.aircraft_needed": [{"airport": "HUB", **need}]})


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"allow_cancel": False, "cancel_after_minutes": 60}, "`recovery.cancel_after_minutes` is not used"),
        ({"allow_cancel": False, "cancel_cost": 0}, "`recovery.cancel_cost` is not used"),
        ({"alternates": {"EAST": 1}}, "`recovery.alternates` is not used"),
        ({"weight_by_people": True}, "row 3: with no `people`"),
    ],
)
def test_a_rule_that_cannot_act_is_warned_of(tmp_path, rules, words):
    settings = {f"recovery.{key}": value for key, value in rules.items()}
    (warning,) = scenario(tmp_path, FIRST + "F2,P2,HUB,EAST,10:00,11:00,", settings).warnings
    assert words in warning
