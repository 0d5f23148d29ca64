import numpy as np

from homebound.reports import flights


def test_a_map_across_the_pacific_is_cut_elsewhere():
    # Auckland, Los Angeles and Sydney.
    assert flights.side_by_side(np.array([175.0, -118.0, 151.0])).tolist() == [175, 242, 151]
    assert flights.side_by_side(np.array([36.0, -74.0, 116.0])).tolist() == [36, -74, 116]


def test_only_land_near_the_bounds_is_drawn():
    ocean, taiwan, world = (-130, -50, -128, -48), (119, 21, 123, 26), (-180, -60, 180, 80)
    assert flights.land_path(*ocean)[0] == ""
    assert 0 < len(flights.land_path(*taiwan)[0]) < len(flights.land_path(*world)[0]) < 400_000
