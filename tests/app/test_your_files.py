"""docs/guides/your-files.md, followed step by step."""

import re
from pathlib import Path

import pandas as pd

from tests.guides import follow


def test_the_guide_leads_to_a_report_without_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("docs/guides/your-files.md")
    for folder in Path("out").iterdir():
        for page in ("report.html", "run.json"):
            assert not re.search(r"\(name \d|Full name", (folder / page).read_text(encoding="utf-8"))
        for table in folder.rglob("*.parquet"):
            assert not re.search(r"\(name |Pregnancy", pd.read_parquet(table).to_csv())
    assert pd.read_parquet("out/mine/parties.parquet")["people"].sum() == 2073
