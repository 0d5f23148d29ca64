"""Total rows go, and rows that only look like them stay."""

import pytest

from tests.scenarios.builders import loaded


def people(scenario):
    return scenario.tables["demand"]["people"].tolist()


@pytest.mark.parametrize(
    "demand",
    [
        "city,people\nDEL,1\nDEL,2\nDEL Total,3\nDXB,4\nDXB Total,4\n,7",
        "city,people\nTotal,7\nDEL,1\nDEL,2\nDXB,4",
        "city,people\nDEL,1\nDEL,2\nDXB,4\nAll cities,7",
        "city,people\nDEL,1\nDEL,2\nDXB,4\n合计,7",
        "city,group,people\nDEL,All,3\nDEL,A,1\nDEL,A,2\nDXB,All,4\nDXB,A,4",
        "No,city,people\n1,DEL,1\n2,DEL,2\n3,DXB,4\nTOTAL,,7",
    ],
)
def test_totals_go_without_a_warning(tmp_path, demand):
    scenario = loaded(tmp_path, demand=demand)
    assert people(scenario) == [1, 2, 4]
    assert not scenario.warnings


def test_a_total_that_does_not_add_up(tmp_path):
    scenario = loaded(tmp_path, demand="city,people\nDEL,1\nDXB,2\nTotal,30\n")
    assert people(scenario) == [1, 2]
    assert "given as 30, but the rows add up to 3" in scenario.warnings[0]


def test_a_total_of_fractions_adds_up(tmp_path):
    fleet = "aircraft,seats,speed_kt,cost_per_nm\nP1,9,400,9.125\nP2,9,400,12.5\nTotal,18,,21.625"
    assert not loaded(tmp_path, fleet=fleet).warnings


@pytest.mark.parametrize("groups", ["", "[groups]\nAll = 1"])
def test_everyone_may_be_in_a_group_called_all(tmp_path, groups):
    demand = "city,group,people\nDEL,All,100\nDXB,All,100\nCAI,All,200"
    assert people(loaded(tmp_path, groups, demand=demand)) == [100, 100, 200]


def test_a_group_that_is_declared_is_no_total(tmp_path):
    demand = "city,group,people\nDEL,A,50\nDEL,B,50\nDEL,All,100"
    assert people(loaded(tmp_path, "[groups]\nA = 3\nB = 2\nAll = 1", demand=demand)) == [50, 50, 100]


def test_a_family_is_no_total_whatever_its_reason(tmp_path):
    registry = "id,city,registered,party_size,reason\n" + "".join(
        f"{id},DEL,2020-05-01,{size},{reason}\n"
        for id, size, reason in ((1, 2, "Visa"), (2, 2, "Visa"), (3, 4, "Total loss of income"))
    )
    scenario = loaded(tmp_path, registry=registry, demand=None)
    assert scenario.tables["registry"]["party_size"].tolist() == [2, 2, 4]
    assert not scenario.warnings


@pytest.mark.parametrize("sites", ["Inn,5\nTotal Care Hotel,5", "Inn,500\nCamp,700\nTotal rooms,1100"])
def test_a_label_like_a_total_that_is_no_sum_stays_with_a_warning(tmp_path, sites):
    scenario = loaded(tmp_path, sites=f"site,rooms\n{sites}")
    assert len(scenario.tables["sites"]) == len(sites.splitlines())
    assert "labelled like a total" in scenario.warnings[0]


def test_the_stay_for_everyone_is_no_total(tmp_path):
    stays = "stay_days,city\n7,DEL\n7,DXB\n14,"
    assert loaded(tmp_path, stays=stays).tables["stays"]["stay_days"].tolist() == [7, 7, 14]
