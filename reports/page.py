"""Writing an output's report."""

from html import escape
from pathlib import Path

from homebound.reports.answers import answers
from homebound.sim.results.output import Output


def write_report(output: Output, path: Path) -> None:
    body = "".join(f"<p>{escape(sentence)}</p>" for sentence in answers(output))
    path.write_text(f'<!doctype html><meta charset="utf-8"><title>Homebound</title>{body}', encoding="utf-8")
