"""However the tables are damaged, the outcome is a scenario or a list of faults, never a crash."""

import json
import random

import pytest

from homebound.scenarios.check_summary import check_summary, in_words, places_draft
from homebound.scenarios.load import load_draft
from homebound.scenarios.overrides import Overrides
from tests.scenarios.builders import TOP, write
from tests.scenarios.reading.samples import CLEAN

JUNK = (
    "",
    "",
    "TBC",
    "-",
    "0",
    "-1",
    "1e30",
    "Total",
    "03/04/2020",
    "2199-12-31",
    "24:00",
    "{}",
    "1.000",
    "é",
    ";",
)
KINDS = ("repatriation", "repatriation", "timetable", "air-service")
OPTIONAL = (
    "[groups]\nA = 2\nB = 1\n",
    "[tables.demand]\ncumulative = true\n",
    "[registrations]\npeople = 50\n",
    "[fleet]\ncount = 3\n",
)


def damaged(text, rng, share):
    header, *rows = (line.split(",") for line in text.split("\n"))
    rows = [[rng.choice(JUNK) if rng.random() < share else cell for cell in row] for row in rows]
    rows = rng.choice([rows, rows, rows * 2, rows[:1], []])
    dropped = rng.randrange(3 * len(header))
    return "\n".join(",".join(row[:dropped] + row[dropped + 1 :]) for row in [header, *rows])


@pytest.mark.parametrize("seed", range(8))
def test_damage_is_reported(tmp_path, seed):
    rng = random.Random(seed)
    share = rng.choice([0.1, 0.3, 0.9])
    tables = {name: damaged(text, rng, share) for name, text in CLEAN.items() if rng.random() < 0.8}
    toml = f'{TOP}kind = "{KINDS[seed % 4]}"\n' + "".join(part for part in OPTIONAL if rng.random() < 0.6)
    draft, _ = load_draft(write(tmp_path, toml, **tables), Overrides())
    assert draft.faults()
    assert all(problem.file and problem.remedy for problem in draft.faults())
    figures = check_summary(draft)
    json.dumps([figures, places_draft(draft).to_dict("records")], allow_nan=False)
    assert list(in_words(figures, draft.log.origins))
