import pickle

import pandas as pd
import pytest

from tests.scenarios.builders import loaded, problems

HEADER = "Full name,id,city,reason,registered,party_size\n"
REASONS = '[groups]\nurgent = 5\nother = 1\n[reasons]\n"Dialysis due" = "Urgent"\n"" = "other"\n'


def registry(folder, rows, more=""):
    return loaded(folder, REASONS + more, demand=None, registry=HEADER + rows)


def test_reasons_map_to_groups_and_nothing_personal_is_kept(tmp_path):
    scenario = registry(tmp_path, "Zed Secret,1,DEL,dialysis  DUE,2020-05-01,\nZed,2,DEL,,2020-05-01,4\n")
    table = scenario.tables["registry"]
    assert table["group"].tolist() == ["urgent", "other"]
    assert table["party_size"].tolist() == [1, 4]
    assert "reason" not in table
    assert b"Zed" not in pickle.dumps(scenario)


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "Zed Secret,1,DEL,Wedding,never,0\n",
        HEADER + "Zed, Secret,1,DEL,,2020-05-01,1\n",
        HEADER + '"Zed Secret,1,DEL,,2020-05-01,1\n',
        "Zed Secret,1,DEL,,2020-05-01,1\n",
    ],
)
def test_no_error_quotes_a_name(tmp_path, text):
    said = " ".join(map(repr, problems(tmp_path, REASONS, demand=None, registry=text)))
    assert "Zed" not in said
    assert "Secret" not in said


def test_a_reason_with_no_group(tmp_path):
    (problem,) = problems(tmp_path, REASONS, demand=None, registry=HEADER + "Z,1,DEL,Wedding,2020-05-01,1\n")
    assert '"Wedding" = "GROUP" under [reasons]' in problem.remedy


def test_a_row_sent_twice_counts_once(tmp_path):
    scenario = registry(tmp_path, "Z,R7,DEL,,2020-05-01,2\n" * 2)
    assert len(scenario.tables["registry"]) == 1
    assert "row 3" in scenario.warnings[0]
    assert "R7" in scenario.warnings[0]


def test_rows_that_share_an_id_and_differ(tmp_path):
    rows = "Z,R7,DEL,,2020-05-01,2\nZ,R8,DEL,,2020-05-01,1\nZ,R7,DEL,,2020-05-02,3\n"
    (problem,) = problems(tmp_path, REASONS, demand=None, registry=HEADER + rows)
    assert (problem.row, problem.value) == (2, "R7")
    assert "also row 4" in problem.message
    for keep, sizes in (("first", [2, 1]), ("last", [1, 3])):
        scenario = registry(tmp_path, rows, f'[tables.registry]\nduplicates = "{keep}"')
        assert scenario.tables["registry"]["party_size"].tolist() == sizes


def test_statuses_and_the_order_of_dates(tmp_path):
    header = "id,city,registered,cancelled,status\n"
    rows = "1,DEL,2020-05-02 14:00,2020-05-02,Canceled\n2,DEL,2020-05-02,,In-Quarantine\n"
    table = loaded(tmp_path, registry=header + rows).tables["registry"]
    assert table["status"].tolist() == ["withdrawn", "landed"]
    assert table["cancelled"][0] == pd.Timestamp("2020-05-02 14:00", tz="UTC")
    found = problems(tmp_path, registry=header + "1,DEL,2020-05-02,2020-05-01,perhaps\n")
    assert [problem.column for problem in found] == ["status", "cancelled"]
