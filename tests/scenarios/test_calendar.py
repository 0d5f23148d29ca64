import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.errors import InputError
from homebound.scenarios.geography import distance_nm

LONDON = Calendar(dt.date(2020, 3, 28), 3, "Europe/London")
ZONES = ["UTC", "Europe/London", "Asia/Amman", "America/Santiago", "Australia/Lord_Howe", "Asia/Kathmandu"]


def test_the_day_on_which_the_clocks_go_forward_is_short():
    assert LONDON.day_starts([-1, 0, 1, 2]).tolist() == [-1440, 0, 1440, 2820]
    assert LONDON.end == 4260
    assert [LONDON.day(minute) for minute in (-1, 0, 2819, 2820)] == [-1, 0, 1, 2]


@given(st.sampled_from(ZONES), st.dates(dt.date(2019, 1, 1), dt.date(2022, 1, 1)), st.integers(-400, 800))
def test_days_agree_with_pandas(zone, start, day):
    calendar = Calendar(start, 10, zone)
    minutes = np.arange(day * 1440 - 90, day * 1440 + 91, 15)
    times = calendar.times(minutes)
    expected = [(time.date() - start).days for time in times]
    assert calendar.days_of(minutes).tolist() == [calendar.day(minute) for minute in minutes] == expected
    assert calendar.minutes(pd.Series(times), 0).tolist() == minutes.tolist()
    assert calendar.minute(calendar.time(minutes[0])) == minutes[0]


def test_missing_times_and_never():
    times = LONDON.times(pd.Series([60, np.nan], index=[5, 6]))
    assert times.index.tolist() == [5, 6]
    assert LONDON.minutes(times, -7).tolist() == [60, -7]
    assert LONDON.day(2**40) == 2**40 // 1440


def test_typed_times():
    typed = [
        "2020-03-28",
        "2020-03-29 02:00",
        "2020-03-29T02:00Z",
        "28/03/2020 1:30",
        dt.datetime(2020, 3, 28, 1),
    ]
    assert [LONDON.parse(text) for text in typed] == [0, 1500, 1560, 90, 60]
    for text in ("tomorrow", "03/04/2020", "2020-03-29 01:30", "2020-10-25 01:30"):
        with pytest.raises(InputError, match=f'--at: "{text}"'):
            LONDON.parse(text)


def test_distances():
    quarter = np.pi / 2 * 6371 / 1.852
    assert distance_nm(0, 0, [0, 90, 0], [0, 0, 180]) == pytest.approx([0, quarter, 2 * quarter])
