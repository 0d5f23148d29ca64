"""A column that was probably meant to be read is not passed over in silence."""

import pytest

from tests.scenarios.builders import loaded, problems


def test_a_misspelt_optional_column_is_not_passed_over(tmp_path):
    fleet = "aircraft,seats,speed_kt,rnage_nm,Owner\nP1,300,450,100,Us"
    (problem,) = problems(tmp_path, fleet=fleet)
    assert (problem.row, problem.column) == (1, "rnage_nm")
    assert not loaded(tmp_path, '[tables.fleet]\nignore = ["rnage_nm"]', fleet=fleet).warnings
    assert "range_nm" in loaded(tmp_path, fleet=fleet.replace("rnage_nm", "Range (miles)")).warnings[0]


@pytest.mark.parametrize(
    ("table", "text", "said"),
    [
        ("registry", "id,city,registered,No. of people\n1,DEL,2020-05-01,4", "related to party_size"),
        ("registry", "id,city,registered,Withdrawn on\n1,DEL,2020-05-01,2020-05-02", "related to cancelled"),
        ("demand", "city,people,Registered\nDEL,5,2020-05-20", "related to date"),
        ("sites", "site,rooms,Occupied\nInn,500,200", "related to other_use"),
        ("fleet", "aircraft,seats,speed_kt,Qty\nA330,300,450,4", "a row of its own"),
        ("closures", "airport,from,until,Hour\nAMM,2020-05-02,2020-05-02,10:00", "in one cell"),
    ],
)
def test_a_column_under_another_name_gets_a_warning(tmp_path, table, text, said):
    (warning,) = loaded(tmp_path, **{table: text}).warnings
    assert said in warning
    heading = text.splitlines()[0].rpartition(",")[2]
    assert not loaded(tmp_path, f'[tables.{table}]\nignore = ["{heading}"]', **{table: text}).warnings


def test_a_length_of_time_beside_full_times_is_left_alone(tmp_path):
    closures = "airport,from,until,Length\nAMM,2020-05-02 10:00,2020-05-02 14:00,4:00"
    assert not loaded(tmp_path, closures=closures).warnings


def test_of_two_headings_that_fit_neither_is_chosen(tmp_path):
    demand = "city,% people,# people\nDEL,100,400"
    assert "fit equally well" in problems(tmp_path, demand=demand)[0].message
    for more, text in (
        ('[tables.demand]\ncolumns = { people = "# people" }', demand),
        ("", demand.replace("# people", "People")),
    ):
        assert loaded(tmp_path, more, demand=text).tables["demand"]["people"].tolist() == [400]
