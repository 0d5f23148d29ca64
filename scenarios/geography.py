"""The built-in airports, by code and by the name of a place, and the distances between them."""

import difflib
import re
from collections import defaultdict
from functools import cache
from typing import Any

import airportsdata
import iso3166
import numpy as np
from airportsdata import Airport as Airport
from numpy.typing import ArrayLike

from homebound.scenarios.spelling import fold, without_accents

_EARTH_RADIUS_KM = 6371.0
KM_PER_NM = 1.852
# Short names of countries that are also airports: USA is in North Carolina, and KSA in Micronesia.
_COUNTRIES = ("CAR", "DRC", "KSA", "PNG", "PRC", "RSA", "USA")
# What is typed for a place that is not known, or for every place. TBC is in Arizona.
_NOWHERE = ("ALL", "NIL", "TBA", "TBC", "TBD", "UNK")

# As sport and aid agencies write countries, where ISO 3166 does not.
_CUSTOMARY = {
    "UAE": "ARE",
    "UK": "GBR",
    "GER": "DEU",
    "NED": "NLD",
    "SUI": "CHE",
    "POR": "PRT",
    "GRE": "GRC",
    "BAN": "BGD",
    "SRI": "LKA",
    "NEP": "NPL",
    "PHI": "PHL",
    "INA": "IDN",
    "MAS": "MYS",
    "VIE": "VNM",
    "KUW": "KWT",
    "OMA": "OMN",
    "LEB": "LBN",
    "IRI": "IRN",
    "SUD": "SDN",
    "ALG": "DZA",
    "NGR": "NGA",
    "ZIM": "ZWE",
    "ZAM": "ZMB",
    "TAN": "TZA",
    "CRO": "HRV",
    "BUL": "BGR",
    "ROM": "ROU",
    "MYA": "MMR",
}
# Codes that were changed, or whose airport lost its airlines: the code that took over, and in which year.
_SUCCESSORS = {
    "KIV": ("RMO", 2024),
    "FRU": ("BSZ", 2025),
    "UAFM": ("BSZ", 2025),
    "TSE": ("NQZ", 2020),
    "TXL": ("BER", 2020),
    "EDDT": ("BER", 2020),
    "SXF": ("BER", 2020),
    "THF": ("BER", 2008),
    "PNH": ("KTI", 2025),
    "REP": ("SAI", 2023),
    "NAY": ("PKX", 2019),
    "ULN": ("UBN", 2021),
    "ETH": ("ETM", 2019),
    "VDA": ("ETM", 2019),
    "SDV": ("TLV", 2019),
    "ISL": ("IST", 2019),
    "DKR": ("DSS", 2017),
    "MES": ("KNO", 2013),
    "ADA": ("COV", 2024),
    "FBU": ("OSL", 1998),
    "KVD": ("GNJ", 2013),
    "JOG": ("YIA", 2020),
    "TIP": ("MJI", 2014),
    "NIC": ("LCA", 1974),
}


def distance_nm(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Any:
    """The haversine distance between points given in degrees. Arguments broadcast; NaN gives NaN."""
    north1, east1, north2, east2 = (np.radians(np.asarray(x, dtype=float)) for x in (lat1, lon1, lat2, lon2))
    across = np.cos(north1) * np.cos(north2) * np.sin((east2 - east1) / 2) ** 2
    haversine = np.sin((north2 - north1) / 2) ** 2 + across
    return 2 * _EARTH_RADIUS_KM / KM_PER_NM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))


def by_code(code: str) -> Airport | None:
    """The airport with this IATA or ICAO code, in any letter case."""
    code = code if code.isascii() else fold(code)  # East Asian keyboards type wide letters
    return _codes().get(code.upper()) if re.fullmatch("[A-Za-z]{3}|[A-Za-z][A-Za-z0-9]{3}", code) else None


def is_also_a_place(code: str) -> bool:
    """Whether a code may be the name of somewhere else, as GOA (Genoa) and LIMA (in Turin) may."""
    airport, namesakes = by_code(code), _places().get(_key(code), [])
    if airport is None or airport in namesakes:
        return False
    if code.upper() in (*_COUNTRIES, *_NOWHERE) or code in ("nan", "NaN"):  # but NAN is Nadi
        return True
    if not namesakes:  # thousands of small strips have four letters, and so do many towns
        return not airport["iata"] and code.isalpha() and not code.isupper()
    return not (code.isupper() and is_international(airport))


def country(code: str) -> iso3166.Country | None:
    """The country that two or three letters may stand for."""
    key = _CUSTOMARY.get(code.upper(), code.upper())
    return iso3166.countries_by_alpha3.get(key) or iso3166.countries_by_alpha2.get(key)


def successor(code: str, year: int | None = None) -> Airport | None:
    """The airport that has taken over from a former code; with `year`, only if it had before then."""
    new, since = _SUCCESSORS.get(code.upper(), ("", 0))
    return by_code(new) if year is None or since < year else None


def is_a_place(name: str) -> bool:
    return _key(name) in _places() or _key(name) in _metropolitan()


def candidates(place: str, most: int = 6) -> list[Airport]:
    """Airports that a typed place may mean, the likelier first. Only the user can say which."""
    if (new := successor(place)) and not by_code(place):
        return [new]
    places = _places()
    keys = [_key(place), *(_key(part) for part in re.split(r"[,(/]| - ", place))]
    key = next((key for key in keys if key in places), None)
    if key is None:
        key = next(iter(difflib.get_close_matches(keys[1], places, n=1, cutoff=0.82)), None)
    found = list(places[key]) if key else []
    if len(keys[1]) > 3:
        found += [airport for words, airport in _descriptions() if f" {keys[1]} " in words]
    served = _metropolitan().get(keys[0]) or _metropolitan().get(key or "", set())
    found += [airport for code in sorted(served) if (airport := by_code(code))]
    found += [new for airport in found if (new := successor(airport["iata"]))]
    found.sort(
        key=lambda each: (each["iata"] in _SUCCESSORS, each["iata"] not in served, not is_international(each))
    )
    ranked = list({airport["icao"]: airport for airport in found}.values())[:most]
    own = by_code(place)
    return [*ranked, own] if own and own not in ranked else ranked


def town(airport: Airport) -> str:
    """The name by which a reader knows the place: Istanbul, rather than the suburb that the runway is in."""
    return _towns().get(airport["iata"]) or airport["city"] or airport["name"]


def describe(airport: Airport) -> str:
    where = ", ".join(filter(None, (airport["name"], airport["city"], airport["country"])))
    return f"{airport['iata'] or airport['icao']} ({where})"


def _key(name: str) -> str:
    return " ".join(re.findall(r"\w+", without_accents(fold(name))))


def is_international(airport: Airport) -> bool:
    return "International" in airport["name"]


@cache
def _codes() -> dict[str, Airport]:
    airports = airportsdata.load("ICAO")
    return airports | {airport["iata"]: airport for airport in airports.values() if airport["iata"]}


@cache
def _with_service() -> list[Airport]:
    return [airport for code, airport in _codes().items() if code == airport["iata"]]


@cache
def _places() -> dict[str, list[Airport]]:
    places = defaultdict(list)
    key = cache(_key)
    for airport in _with_service():
        places[key(airport["city"])].append(airport)
    regions = {key(airport["subd"]) for airport in _with_service() if is_international(airport)}
    for airport in _with_service():
        if key(airport["subd"]) in regions and key(airport["subd"]) != key(airport["city"]):
            places[key(airport["subd"])].append(airport)
    places.pop("", None)
    return dict(places)


@cache
def _descriptions() -> list[tuple[str, Airport]]:
    return [(f" {_key(airport['name'])} | {_key(airport['city'])} ", airport) for airport in _with_service()]


@cache
def _cities() -> dict[str, airportsdata.IATAMAC]:
    return airportsdata.load_iata_macs()


@cache
def _metropolitan() -> dict[str, set[str]]:
    """The airports of cities that have several, by the city's name and by its own code, such as LON."""
    return {
        _key(name): set(city["airports"]) for code, city in _cities().items() for name in (code, city["name"])
    }


@cache
def _towns() -> dict[str, str]:
    return {code: city["name"] for city in _cities().values() for code in city["airports"]}
