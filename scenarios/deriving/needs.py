"""What a scenario must have before its aircraft can fly. `assign` needs none of it."""

from homebound.scenarios.deriving.draft import Draft


def require_keys(draft: Draft) -> None:
    settings, found = draft.settings, draft.findings
    for key, lacking, example in (
        ("start", settings.start is None, "2020-05-01"),
        ("days", settings.days is None, "90"),
        ("home", settings.kind == "repatriation" and not draft.homes, '"AMM"'),
    ):
        if lacking:
            remedy = f"Add a line such as {key} = {example} at the top. Only `assign` does without it"
            found.obstacles.append(found.setting(key, "This key is missing", remedy))
