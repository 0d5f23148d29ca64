"""Writes the synthetic workbook of the `crisis-cell` example: python -m tools.crisis_cell

It is untidy on purpose, in the ways that real ones are.
"""

import datetime as dt
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter

WORKBOOK = Path(__file__).parents[1] / "scenarios" / "examples" / "crisis-cell" / "workbook.xlsx"
LABEL = "SYNTHETIC DATA: invented for this example"
FORM_OPENS, NOW = dt.datetime(2020, 4, 24, 9), dt.datetime(2020, 5, 11, 6)
RESPONSES = 1100

PLACES = {
    "Cairo": 22,
    "cairo ": 3,
    "القاهرة": 3,
    "Dubai": 26,
    "DUBAI": 3,
    "London": 18,
    "Delhi": 17,
    "GOA": 8,
}
REASONS = {
    "Medical treatment": 7,
    "Pregnancy": 3,
    "Visa expired": 20,
    "Lost job": 25,
    "Studies ended": 35,
    "": 10,
}
FAMILY_SIZES = {1: 55, 2: 20, 3: 11, 4: 9, 5: 4, 6: 1}
SEA, CAMP, BAY = "Dead Sea hotels", "Airport camp", "Aqaba resort"

Rows = list[list[Any]]


def may(day: int, hour: int | None = None) -> dt.date:
    """A day counted from 1 May 2020; with an hour, a time."""
    date = dt.date(2020, 5, 1) + dt.timedelta(days=day - 1)
    return date if hour is None else dt.datetime.combine(date, dt.time(hour))


# The flights of the first week: from where, when they landed, how many seats, and to which site.
FLOWN = (("Cairo", may(5, 14), 170, SEA), ("Dubai", may(7, 19), 230, SEA))


def responses() -> Rows:
    rng = np.random.default_rng(2020)

    def pick(shares: dict[Any, int]) -> Any:
        return list(shares)[rng.choice(len(shares), p=np.array(list(shares.values())) / sum(shares.values()))]

    seats = {city: count for city, _, count, _ in FLOWN}
    rows: Rows = []
    for number, share in enumerate(np.sort(rng.beta(0.8, 2.2, RESPONSES)), start=1):
        sent, place, reason, size = (
            FORM_OPENS + share * (NOW - FORM_OPENS),
            *map(pick, (PLACES, REASONS, FAMILY_SIZES)),
        )
        status, withdrew, arrived, hotel = pick({"Pending": 7, "pending": 1, "": 2}), "", "", ""
        if rng.random() < 0.02:
            status, withdrew = "Cancelled", f"{sent + rng.random() * (NOW - sent):%d/%m/%Y}"
        for city, landing, _, site in FLOWN:
            is_urgent = reason not in ("Studies ended", "") and sent < may(3, 0)
            if is_urgent and not withdrew and place.casefold() == city.casefold() and seats[city] >= size:
                seats[city] -= size
                status, arrived, hotel = "In quarantine", f"{landing:%d/%m/%Y %H:%M}", site
        answers = [f"(name {number})", place, reason, size if size > 1 else ""]
        rows.append(
            [f"R{number:04}", f"{sent:%d/%m/%Y %H:%M:%S}", *answers, status, withdrew, arrived, hotel]
        )
    rows.insert(500, rows[499])  # the form was sent twice
    questions = ["Full name", "Where are you now?", "Why must you travel?", "Family size"]
    return [["Ref", "Timestamp", *questions, "Status", "Withdrew on", "Arrived on", "Hotel"], *rows]


def daily_count(registry: Rows) -> Rows:
    """The rooms that the arrivals hold, and a few more each day for staff."""
    arrivals = [
        (dt.datetime.strptime(row[8], "%d/%m/%Y %H:%M"), row[5] or 1) for row in registry[1:] if row[8]
    ]
    rows: Rows = [["Date", "Hotel", "Rooms occupied", "People"]]
    for day in range(4, 11):
        sizes = [size for landed, size in arrivals if landed.date() <= may(day)]
        rows.append([may(day), SEA, sum((size + 1) // 2 for size in sizes) + day, sum(sizes) + day])
    return rows


def sheets() -> dict[str, Rows]:
    registry = responses()
    return {
        "Form responses": registry,
        "Consulate counts": [
            ["Post", "As of", "Medical", "Stranded", "Other", "Total"],
            ["Khartoum", may(1), "", 90, 120, 210],
            ["Khartoum", may(5), 12, "١٣٠", 160, 302],
            ["Khartoum", may(9), 15, 140, 150, 305],
        ],
        "Aircraft": [
            ["Tail", "Type", "Seats", "Base", "Speed (kt)", "Range (nm)", "Cost per nm", "Available?"],
            ["Narrow 1", "A321", 170, "AMM", 430, "2,400", 19.5, "Yes"],
            ["Narrow 2", "A321", 170, "AQJ", 430, "2,400", 19.5, "yes "],
            ["Wide 1", "B787", 250, "AMM", 470, "7 000", 33, "YES"],
            ["Wide 2", "B787", "TBC", "AMM", 470, "7 000", 33, "no"],
        ],
        "Crews": [
            ["Crew", "Types", "Last landed"],
            ["Red", "A321", may(2)],
            ["Green", "A321 B787", ""],
            ["Blue", "B787", ""],
        ],
        "Hotels": [
            ["Hotel", "Airport", "From", "Rooms", "Held for others"],
            [SEA, "AMM", "", 520, 20],
            [SEA, "AMM", may(18), 640, 20],
            [],
            [CAMP, "AMM", "", 120, "-"],
            [BAY, "AQJ", may(11), 200, 30],
        ],
        "Daily count": daily_count(registry),
        "In quarantine": [
            ["Site", "People", "Rooms", "Released"],
            [CAMP, 60, 35, may(14)],
            ["Total", 60, 35],
        ],
        "Stays": [["Stay days", "Group", "From"], [10, "", may(30)], [7, "Medical", may(20)]],
        "Phases": [
            ["Name", "From", "Until", "Announced", "Groups", "Max people"],
            ["Urgent cases", may(4), may(14), "", "Medical, Stranded", "1,200"],
            ["Everyone", may(16), may(45), may(9), "", ""],
        ],
        "Flights": [
            ["Flight", "Origin", "Arrival", "People", "Seats", "Group", "Site"],
            ["Embassy 1", "Delhi", may(13, 15), 40, "", "Other", CAMP],
            ["Agreed 2", "London", may(17, 18), "", 150, "", SEA],
        ],
        "Charters": [
            ["Charter", "City", "Seats", "From", "Until", "Max flights", "Lead days", "Cost"],
            ["Goa offer", "GOA", 180, may(16), may(30), 1, 3, 85_000],
        ],
        "Caps": [["Airport", "People", "Per"], ["AMM", 350, "day"], ["AQJ", 300, "week"]],
        "Permits": [
            ["City", "From", "Until", "Max flights"],
            ["Delhi", "12 May 2020", "24 May 2020", 2],
            ["Delhi", "1 June 2020", "14 June 2020", 1],
            ["GOA", "16 May 2020", "7 June 2020", 2],
        ],
        "Airports": [["Code", "Opens", "Closes"], ["AQJ", dt.time(7), dt.time(21)]],
        "Closures": [["Airport", "From", "Until", "Announced"], ["AMM", may(19, 9), may(19, 20), may(19, 6)]],
        "Outages": [["Aircraft", "From", "Until", "Announced"], ["Wide 1", may(23), may(25), may(20)]],
    }


def write(path: Path = WORKBOOK) -> None:
    with xlsxwriter.Workbook(path) as book:
        book.set_properties({"created": NOW})  # so that the same script writes the same bytes
        codes = {dt.date: "dd mmm yyyy", dt.datetime: "dd mmm yyyy hh:mm", dt.time: "hh:mm"}
        formats = {kind: book.add_format({"num_format": code}) for kind, code in codes.items()}
        bold = book.add_format({"bold": True})
        for name, (header, *rows) in sheets().items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, len(header), 20)
            sheet.write(0, 0, LABEL)
            sheet.write_row(2, 0, header, bold)
            for number, row in enumerate(rows, start=3):
                for position, cell in enumerate(row):
                    sheet.write(number, position, cell, formats.get(type(cell)))


if __name__ == "__main__":
    write()
