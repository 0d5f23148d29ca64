"""From bytes to text."""

import pytest

from homebound.scenarios.load import load
from homebound.scenarios.reading.li_lim import read_li_lim
from tests.scenarios.builders import TOP, loaded, problems, write

ARABIC, RUSSIAN = "فندق البحر الميت في الأردن", "Гостиница для приезжих людей"


def sites(name, encoding):
    return f"site,rooms\n{name},5\n".encode(encoding)


def about_encoding(scenario):
    return [warning for warning in scenario.warnings if "is read as Windows" in warning]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        (ARABIC, "utf-8"),
        (RUSSIAN, "utf-16"),
        (ARABIC, "utf-32"),
        ("Hôtel de la Mer", "cp1252"),
        ("عمان", "utf-8"),
    ],
)
def test_an_encoding_is_found(tmp_path, name, encoding):
    scenario = loaded(tmp_path, sites=sites(name, encoding))
    assert scenario.tables["sites"]["site"].tolist() == [name]
    assert not about_encoding(scenario)


@pytest.mark.parametrize(("name", "page"), [(ARABIC, 1256), (RUSSIAN, 1251)])
def test_arabic_and_cyrillic_get_a_warning_unless_the_encoding_is_given(tmp_path, name, page):
    data = sites(name, f"cp{page}")
    found = loaded(tmp_path, sites=data)
    given = loaded(tmp_path, f'[tables.sites]\nencoding = "cp{page}"', sites=data)
    assert found.tables["sites"]["site"].tolist() == given.tables["sites"]["site"].tolist() == [name]
    (warning,) = about_encoding(found)
    assert all(word in warning for word in ("sites.csv", f"Windows-{page}", "`encoding`"))
    assert not about_encoding(given)


def test_a_given_encoding_wins_but_not_over_a_unicode_mark(tmp_path):
    for saved_as in ("cp1253", "utf-8-sig"):
        scenario = loaded(tmp_path, '[tables.sites]\nencoding = "cp1253"', sites=sites("Αθήνα", saved_as))
        assert scenario.tables["sites"]["site"].tolist() == ["Αθήνα"]


@pytest.mark.parametrize(("encoding", "said"), [("utf-8", "`encoding`"), ("klingon", "no such encoding")])
def test_a_wrong_encoding_is_refused(tmp_path, encoding, said):
    (problem,) = problems(tmp_path, f'[tables.sites]\nencoding = "{encoding}"', sites=sites(ARABIC, "cp1256"))
    assert said in str(problem)


def test_settings_are_decoded_likewise(tmp_path):
    write(tmp_path, demand="city,people\nDEL,1")
    (tmp_path / "scenario.toml").write_bytes(f'name = "{RUSSIAN}"\n{TOP}'.encode("cp1251"))
    scenario = load(tmp_path)
    assert scenario.settings.name == RUSSIAN
    assert about_encoding(scenario)[0].startswith("scenario.toml is read as Windows-1251")


def test_a_benchmark_instance_is_decoded_likewise(tmp_path):
    text = "2 10 1\n0 0 0 0 0 99 0 0 0\n1 1 0 5 0 99 0 0 2\n2 2 0 -5 0 99 0 1 0\n"
    (tmp_path / "one.txt").write_text(text, encoding="utf-16")
    assert read_li_lim(tmp_path / "one.txt").pairs.tolist() == [[1, 2]]
