import pandas as pd
import pytest

from homebound.reports import wording


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (20, "20"),
        (2.04, "2"),
        (22.64, "22.6"),
        (0.314, "0.31"),
        (99.97, "100"),
        (73002974.5, "73,002,975"),
        (-0.125, "\N{MINUS SIGN}0.13"),
        (1234567.8, "1,234,568"),
    ],
)
def test_numbers(value, text):
    assert wording.number(value) == text


@pytest.mark.parametrize(
    ("share", "text"),
    [
        (0, "0%"),
        (1e-6, "under 0.1%"),
        (0.031, "3.1%"),
        (0.125, "13%"),
        (0.5, "50%"),
        (0.996, "99.6%"),
        (0.99999, "over 99.9%"),
        (1, "100%"),
    ],
)
def test_some_is_never_none_and_nearly_all_is_never_all(share, text):
    assert wording.percent(share) == text


@pytest.mark.parametrize(
    ("first", "last", "text"),
    [
        ("2030-05-03", "2030-05-03", "3 May"),
        ("2030-05-03", "2030-05-09", "3 to 9 May"),
        ("2030-05-03", "2030-06-09", "3 May to 9 June"),
        ("2030-05-03", "2031-05-09", "3 May 2030 to 9 May 2031"),
    ],
)
def test_spans_of_days(first, last, text):
    assert wording.span(pd.Timestamp(first), pd.Timestamp(last)) == text


def test_a_gap_is_rounded_up():
    gaps = (0, 1e-7, 0.00123, 0.07018, 0.25)
    assert [wording.at_most(gap) for gap in gaps] == ["0%", "0.00001%", "0.13%", "7.1%", "25%"]


def test_lists_and_plurals():
    assert [wording.listed("ABCDEFG"[:count], most=3) for count in (0, 1, 3, 7)] == [
        "",
        "A",
        "A, B and C",
        "A, B and 5 others",
    ]
    assert [wording.counted(count, "person") for count in (1, 1200)] == ["1 person", "1,200 people"]
