"""The sentences of a single solve."""

from dataclasses import replace

import homebound
from homebound.reports.answers import answers, findings
from homebound.reports.view import ReportView


def by_topic(output):
    return {finding.topic: finding.text for finding in findings(ReportView(output))}


def test_a_phase_names_the_city_that_gets_no_aircraft():
    output = homebound.assign("five-cities", method="exact")
    unserved = output.cities.query("aircraft == 0")["city"].iloc[0]
    said = by_topic(output)
    assert said["Left behind"].startswith(f"{3450 - output.cities['carried'].sum():,} people stay behind.")
    assert unserved in said["Left behind"]
    assert output.record["details"]["findings"] == list(said.values())


def test_a_repair_keeps_its_comparison_where_the_folder_has_only_the_sentence():
    output = homebound.recover("timetable", method="delay")
    stored = "--method delay would cost 9; this is 1% less."
    assert stored in answers(replace(output, record={**output.record, "details": {"findings": [stored]}}))[-1]
