from tests.scenarios.builders import TOP, loaded


def timetable(tmp_path, *codes):
    """One aircraft calls at each in turn, with an hour's flight between them."""
    rows = [
        f"{hour},P1,{codes[hour]},{codes[hour + 1]},2020-05-01 {3 * hour:02}:00,2020-05-01 {3 * hour + 1:02}:00"
        for hour in range(len(codes) - 1)
    ]
    text = "\n".join(["flight,aircraft,origin,destination,departure,arrival", *rows])
    top = 'kind = "timetable"\n' + TOP
    return loaded(tmp_path, top=top, timetable=text, fleet="aircraft,type\nP1,A", demand=None)


def test_one_flight_that_is_too_fast_is_named(tmp_path):
    scenario = timetable(tmp_path, "LHR", "CDG", "DXB")
    assert [warning for warning in scenario.warnings if "row 3: this flight would pass 700 knots" in warning]
    assert "Dubai" in set(scenario.tables["airports"]["name"])


def test_made_up_codes_get_no_real_names_or_places(tmp_path):
    scenario = timetable(tmp_path, "OVS", "FUK", "DEL", "QQ1", "QQ2")
    airports = scenario.tables["airports"]
    assert [warning for warning in scenario.warnings if "taken as your own" in warning]
    assert airports["latitude"].isna().all() and airports["name"].equals(airports["code"])


def test_real_codes_beside_unknown_strips_are_kept(tmp_path):
    scenario = timetable(tmp_path, "LHR", "CDG", "QQ1", "QQ2")
    assert not [warning for warning in scenario.warnings if "knots" in warning or "your own" in warning]
    assert "London" in set(scenario.tables["airports"]["name"])
