import pytest

from homebound.scenarios.errors import InputError
from homebound.scenarios.load import load
from homebound.scenarios.overrides import Overrides
from tests.scenarios.builders import TOP, loaded, problems


@pytest.mark.parametrize(
    ("toml", "column", "said"),
    [
        ("[quarantine]\nroms = 5", "quarantine.roms", 'Did you mean "rooms"'),
        ("[quarintine]\nrooms = 5", "quarintine", 'Did you mean "quarantine"'),
        ("rooms = 5", "rooms", "under [quarantine]"),
        ("[planning]\ntimezone = 'UTC'", "planning.timezone", "above the first [section]"),
        ("[tables.demnd]", "tables.demnd", 'Did you mean "demand"'),
        ("[tables.demand]\ndayfirst = true", "tables.demand.dayfirst", 'Did you mean "day_first"'),
        ("[tables.fleet]\ncumulative = true", "tables.fleet.cumulative", "Only demand"),
        ("[quarantine]\nrooms = -1", "quarantine.rooms", '"-1"'),
        ("[quarantine]\nrooms = true", "quarantine.rooms", '"true"'),
        ("[quarantine]\nrooms = '1,200'", "quarantine.rooms", "without separators"),
        ("[groups]\nA = nan", "groups.A", "finite"),
        ("[groups]\nA = 1\na = 2", "groups", "twice"),
        ("timezone = 'Amman'", "timezone", "Asia/Amman"),
        ("kind = 'repatriate'", "kind", "'repatriation'"),
        ("format = 2\nnovelty = 1", "format", "Upgrade"),
        ("[service]\nopens = '6am'", "service.opens", "06:30"),
        ("[[registrations.waves]]\npeople = 1", "registrations.waves.1.from", "missing"),
        ("name = \u201cMine\u201d", None, "straight quotes"),
        ("seed = 1,000", None, "line 4"),
        ("seed = 1 000", None, "a number without separators"),
        ("days = 3", None, "Give each key once."),
        ("name: Mine", None, "colon"),
        ("name = Mine", None, "Put text in quotes"),
        ("synthetic = True", None, "small letters"),
        ("[groups]\nMedical cases = 5", None, "the name before the ="),
        ("[groups]\nétudiants = 5", None, "the name before the ="),
        ("[groups]\n[groups]", None, "each section once"),
        ("[service]\nopens = 6:30", None, "time of day in quotes"),
        ("[registrations]\nuntil = 31/05/2020", None, "a date like"),
        ("[behaviour]\nno_show = 5%", None, "0.05 for 5%"),
        ("[behaviour]\nno_show = 5", "behaviour.no_show", "0.05 for 5%"),
        ("end = 2020-06-01", "end", "`days`"),
        ("timezone = 'GMT+3'", "timezone", "Asia/Amman"),
    ],
)
def test_a_faulty_key(tmp_path, toml, column, said):
    (problem,) = problems(tmp_path, toml, demand="city,people")
    assert (problem.file, problem.column) == ("scenario.toml", column)
    assert said in str(problem)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_as_notepad_saves_them(tmp_path, encoding):
    loaded(tmp_path)
    (tmp_path / "scenario.toml").write_bytes(f'name = "Été"\n{TOP}'.replace("\n", "\r\n").encode(encoding))
    assert load(tmp_path).settings.name == "Été"


def test_what_is_no_scenario(tmp_path):
    loaded(tmp_path / "mine")
    (tmp_path / "notepad").mkdir()
    (tmp_path / "notepad/scenario.toml.txt").touch()
    for source, said in (
        (tmp_path / "notepad", 'Rename "scenario.toml.txt"'),
        (tmp_path, "no scenario.toml"),
        (tmp_path / "mine/fleet.csv", "a table"),
        ("x" * 999, "no file"),
    ):
        with pytest.raises(InputError, match=said):
            load(source)


def test_one_heading_to_ignore_and_a_flag_to_select_by(tmp_path):
    more = '[tables.demand]\nignore = "Day"\nwhere = { Open = true }'
    scenario = loaded(tmp_path, more, demand="city,people,Day,Open\nDEL,1,,TRUE\nDEL,2,,FALSE")
    assert (scenario.tables["demand"]["people"].tolist(), scenario.warnings) == ([1], ())


def test_overrides_can_be_typed_again():
    changes = {"a.b": "greedy", "c": "5", "d": 0.5, "e": False, "f": None, "g": {"AQJ": 4}, "h": ["X", "Y z"]}
    words = Overrides().plus(7, changes, ["A,1,2"]).arguments()
    assert words[:4] == ["--seed", "7", "--set", "a.b=greedy"]
    assert words[-2:] == ["--close", "A,1,2"]
    assert Overrides().plus(None, words[3:-2:2], ()).set == changes
