import pytest

from homebound.scenarios import geography
from tests.scenarios.builders import loaded, problems


def airports(scenario):
    return scenario.tables["airports"].set_index("code")


@pytest.mark.parametrize(
    ("place", "offered"),
    [
        ("London", "LHR"),
        ("Delhi", "DEL"),
        ("GOA", "Genova"),
        ("Goa", "GOX"),
        ("KSA", "Kosrae"),
        ("LIMA", "Torino"),
        ("lima", "LIM "),
        ("TBC", "Tuba City"),
        ("nan", "Nadi"),
        ("NYC", "JFK"),
    ],
)
def test_a_place_is_never_guessed(tmp_path, place, offered):
    (problem,) = problems(tmp_path, demand=f"city,people\nDXB,1\n{place},5")
    assert (problem.row, problem.column, problem.value) == (3, "city", place)
    assert offered in str(problem)


def test_candidates():
    def codes(place):
        return [airport["iata"] for airport in geography.candidates(place, 9)]

    assert {"LHR", "LGW", "STN", "YXU"} <= set(codes("London"))
    assert {"GOI", "GOX", "GOA"} <= set(codes("GOA"))
    assert "GRU" in codes("são paulo, Brazil")
    assert "BKK" in codes("Bangkock")
    assert codes("Nowhere at all") == []


def test_the_places_table_settles_it(tmp_path):
    places = "place,airport,candidates\ngoa,GOI,\nLIMA,LIMA,\nUnused,,LHR"
    scenario = loaded(tmp_path, demand="city,people\nGOA,1\nLIMA,2", places=places)
    assert scenario.tables["demand"]["city"].tolist() == ["GOI", "LIMA"]
    assert airports(scenario)["latitude"][["GOI", "LIMA"]].round().tolist() == [15, 45]


def test_one_airport_has_one_spelling(tmp_path):
    closures = "airport,from,until\nojai,2020-05-02,2020-05-03\nDEL,2020-05-02,2020-05-03"
    scenario = loaded(tmp_path, demand="city,people\nDel,1\nVIDP,2\n del ,3", closures=closures)
    assert airports(scenario).index.tolist() == ["AMM", "DEL"]
    assert set(scenario.tables["demand"]["city"]) == {"DEL"}
    assert scenario.tables["closures"]["airport"][0] == "AMM"


def test_a_row_wins_over_the_built_in_data(tmp_path):
    table = (
        "code,name,latitude,longitude,stay_days,opens\nAGOK,,9.4,28.6,,\nDEL,,,,7,05:00\nX1,The Strip,1,2,,"
    )
    demand = "city,people\nAGOK,1\nDEL,1\nthe strip,1"
    scenario = loaded(tmp_path, '[service]\nopens = "06:00"', airports=table, demand=demand)
    found = airports(scenario)
    assert found.loc["AGOK", ["name", "latitude", "opens", "timezone"]].tolist() == ["AGOK", 9.4, 360, "UTC"]
    assert (round(found.at["DEL", "latitude"]), found.at["DEL", "opens"]) == (29, 300)
    assert scenario.tables["demand"]["city"][2] == "X1"


def test_flight_minutes_stand_in_for_coordinates_and_speed(tmp_path):
    top = 'start = 2020-05-01\ndays = 3\nhome = "Base"\n'
    tables = {"airports": "code,flight_minutes\nNA,180", "fleet": "aircraft,seats\nP1,9"}
    assert loaded(tmp_path, top=top, demand="city,people\nNA,5", **tables).calendar.days == 3
    found = problems(tmp_path, top=top, demand="city,people\nDEL,5", **tables)
    assert [problem.column for problem in found] == ["home", "speed_kt"]


def test_one_phase_needs_no_geography(tmp_path):
    tables = {"demand": "city,people\nCity 1,5", "fleet": "aircraft,seats\nP1,9"}
    assert loaded(tmp_path, top="", **tables).tables["demand"]["city"][0] == "City 1"
    assert [p.column for p in problems(tmp_path, top="", **tables)] == ["start", "days", "home", "city"]


@pytest.mark.parametrize("cities", ["New York DEL", "new york, del", "New York; DEL"])
def test_lists_of_names_with_spaces_in_them(tmp_path, cities):
    scenario = loaded(
        tmp_path,
        demand="city,people\nNew York,1\nDEL,1",
        places="place,airport\nNew York,JFK",
        phases=f'name,from,until,cities\nOne,2020-05-01,2020-05-09,"{cities}"\nTwo,2020-05-10,2020-05-19,',
    )
    assert scenario.tables["phases"]["cities"].tolist() == [["JFK", "DEL"], []]
