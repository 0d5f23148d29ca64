from homebound.sim.results.figures import OccupancyGap, errors, readings
from tests.sim.builders import play, small

HUNDRED = "city,group,people\nEAST,other,100"


def test_the_error_is_simulated_less_observed(tmp_path):
    observed = "date,rooms_used,people\n2030-01-02,90,\n2030-01-03,130,104\n2031-01-01,5,5"
    found = errors(readings(play(small(tmp_path, demand=HUNDRED, observed=observed))))
    assert found == {"rooms_used": OccupancyGap(2, -10, 20, -30), "people": OccupancyGap(1, -4, 4, -4)}


def test_only_the_sites_that_were_read_count_and_others_rooms_are_added(tmp_path):
    sites = "site,rooms,other_use\nHotel,500,7\nCamp,500,50"
    observed = "date,site,rooms_used\n2030-01-02,Hotel,110"
    pairs = readings(play(small(tmp_path, demand=HUNDRED, sites=sites, observed=observed)))
    assert pairs[["observed", "simulated"]].to_numpy().tolist() == [[110, 107]]


def test_there_is_no_error_without_readings(tmp_path):
    assert errors(readings(play(small(tmp_path)))) == {}
