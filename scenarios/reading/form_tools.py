"""What form tools and humanitarian data sets add to a table: columns of their own, and rows under the header."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from homebound.scenarios.spelling import fold_heading
from homebound.scenarios.tables import STATUSES

# Headings that only an export has: of ODK and SurveyCTO, Qualtrics, SurveyMonkey, LimeSurvey and others.
_SIGNATURES = {
    *("submissiondate", "submitterid", "metainstanceid", "instanceid", "reviewstate", "formversion"),
    *("responseid", "recordeddate", "distributionchannel", "respondentid", "collectorid", "submissionid"),
    *("datesubmitted", "startlanguage", "completiontime", "networkid", "entryid", "uuid"),
}
# Headings that are the tool's where one of those is present.
_BESIDE_THEM = {
    *(
        "start",
        "end",
        "today",
        "starttime",
        "endtime",
        "startdate",
        "enddate",
        "duration",
        "durationinseconds",
    ),
    *("locationlatitude", "locationlongitude", "reviewstatus"),
}
_OUR_STATUSES = {fold_heading(word) for status, also in STATUSES.items() for word in (status, *also)}
_STATES_OF_A_SUBMISSION = {
    *("submittedviaweb", "submitted", "ipaddress", "surveypreview", "surveytest", "imported", "offline"),
    *("notdecrypted", "responsetype", "importidstatus"),
}
_HASHTAG = re.compile(r"#[A-Za-z]\w*(?: *\+ *\w+)*")


def own_headings(headings: Sequence[str]) -> set[str]:
    """The headings of a form tool's own records, such as KoboToolbox's `_index`."""
    known = _SIGNATURES | _BESIDE_THEM if is_export(headings) else set()
    return {heading for heading in headings if heading.startswith("_") or fold_heading(heading) in known}


def is_export(headings: Iterable[str]) -> bool:
    return any(heading.startswith("_") or fold_heading(heading) in _SIGNATURES for heading in headings)


def is_status_of_the_form(cells: Iterable[str]) -> bool:
    """Whether an export's status column tells of the submission, as `submitted_via_web` does, and not of people."""
    # Some tools call a submission completed, which must not release everyone from quarantine.
    return not {fold_heading(cell) for cell in cells} & (_OUR_STATUSES - {"completed"})


def is_surely_of_the_form(heading: str, cells: Iterable[str]) -> bool:
    """If not, such a column may still be the user's own, in words that we do not know."""
    return heading.startswith("_") or {fold_heading(cell) for cell in cells} <= _STATES_OF_A_SUBMISSION


def is_hashtag_row(row: Sequence[Any]) -> bool:
    """Whether a row holds only tags of the Humanitarian Exchange Language, such as `#affected +ind`."""
    filled = [text for cell in row if (text := str(cell).strip())]
    return bool(filled) and all(_HASHTAG.fullmatch(text) for text in filled)


def is_import_row(row: Sequence[Any]) -> bool:
    """Whether this is the last of the three header rows that Qualtrics writes."""
    return any(str(cell).startswith('{"ImportId"') for cell in row)
