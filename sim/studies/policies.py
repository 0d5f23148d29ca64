"""From what the user asks to compare, to policies."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import cloudpickle

from homebound.scenarios.errors import InputError, Problem, quote
from homebound.scenarios.overrides import Overrides, read_value
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.snapshot import Planner
from homebound.sim.studies.design import Policy

AS_GIVEN = "as given"
_MOST_POLICIES = 64
Varied = Mapping[str, Iterable[Any]] | Sequence[str] | str
Planners = Mapping[str, Any] | Sequence[Any]


def asked_for(
    scenarios: Sequence[Scenario],
    vary: Varied | None,
    changes: Mapping[str, Mapping[str, Any]] | None,
    planners: Planners | None,
) -> list[Policy]:
    factors = [_of_scenarios(scenarios)] if len(scenarios) > 1 else []
    factors += of_values(vary) if vary else []
    factors += [_of_changes(changes)] if changes else []
    factors += [_of_planners(planners)] if planners else []
    if len(policies := _crossed(factors)) < 2:
        raise InputError(
            "There is nothing to compare. Give --vary KEY=A,B with two values or more, a second scenario, "
            "--close, --remedies or --size."
        )
    return policies


def about_closures(close: Sequence[str]) -> list[Policy]:
    closures = Overrides().plus(None, None, close).close
    return [Policy(AS_GIVEN), Policy("with the closure" + "s" * (len(closures) > 1), close=closures)]


def typed_values(vary: Varied | None) -> list[str]:
    """Each key as --vary takes it."""
    return [
        ",".join([first.name, *(each.name.partition("=")[2] for each in others)])
        for first, *others in of_values(vary or ())
    ]


def _of_scenarios(scenarios: Sequence[Scenario]) -> list[Policy]:
    names = [scenario.settings.name for scenario in scenarios]
    names = names if len(set(names)) == len(names) else [scenario.source for scenario in scenarios]
    return [Policy(name, scenario=index) for index, name in enumerate(names)]


def of_values(vary: Varied) -> list[list[Policy]]:
    """A list of policies for each key."""
    if isinstance(vary, Mapping):
        keys = [(key, [values] if isinstance(values, str) else list(values)) for key, values in vary.items()]
    else:
        keys = [_split(text) for text in ([vary] if isinstance(vary, str) else vary)]
    for key, count in Counter(key for key, _ in keys).items():
        if count > 1:
            raise InputError(
                Problem("This key is varied twice", "List all its values at once", "--vary", value=key)
            )
    for key, values in keys:
        if not values:
            raise InputError(Problem("This key has no values", "Give two or more", "--vary", value=key))
    return [[of_setting(key, value) for value in values] for key, values in keys]


def of_setting(key: str, value: Any) -> Policy:
    changes = _changes({key: value})
    return Policy(Overrides(set=changes).arguments()[1], set=changes)


def _of_changes(policies: Mapping[str, Mapping[str, Any]]) -> list[Policy]:
    return [Policy(str(name), set=_changes(changes)) for name, changes in policies.items()]


def _of_planners(planners: Planners) -> list[Policy]:
    """None stands for the kind's own. A planner that comes alone is compared with that."""
    if isinstance(planners, Mapping):
        found = [Policy(str(name), planner=as_planner(each)) for name, each in planners.items()]
    else:
        listed = map(as_planner, planners if isinstance(planners, Sequence) else [planners])
        found = [Policy("built-in" if each is None else type(each).__name__, planner=each) for each in listed]
    return [Policy("built-in"), *found] if len(found) == 1 else found


def as_planner(planner: Any) -> Planner | None:
    made: Planner | None = planner() if isinstance(planner, type) else planner
    if made is not None and not callable(getattr(made, "plan", None)):
        raise InputError(
            f"{quote(planner)} is no planner. Give an object with a method plan(snapshot), or None."
        )
    try:
        cloudpickle.dumps(made)
    except Exception as error:
        raise InputError(
            f"Each run gets its own copy of a planner, but {type(made).__name__} cannot be copied ({error}). "
            "Open files, locks and connections inside plan(), not in __init__."
        ) from error
    return made


def _crossed(factors: Sequence[Sequence[Policy]]) -> list[Policy]:
    """Every combination of one policy from each list."""
    combinations = list(itertools.islice(itertools.product(*factors), _MOST_POLICIES + 1))
    if len(combinations) > _MOST_POLICIES:
        raise InputError(f"That makes more than {_MOST_POLICIES} policies. Vary fewer keys or values.")
    policies, seen = [], set[str]()
    for parts in combinations:
        name = ", ".join(part.name for part in parts)
        names = itertools.chain([name], (f"{name} ({copy})" for copy in itertools.count(2)))
        name = next(each for each in names if each not in seen)
        seen.add(name)
        policies.append(
            Policy(
                name,
                scenario=max((part.scenario for part in parts), default=0),
                set={key: value for part in parts for key, value in part.set.items()},
                close=tuple(closure for part in parts for closure in part.close),
                planner=next((part.planner for part in parts if part.planner is not None), None),
            )
        )
    return policies


def blaming(flag: str, error: InputError, keys: Iterable[str]) -> InputError:
    """Settings are changed as by --set, but the user typed these keys after another flag."""
    keys = set(keys)
    return InputError(
        replace(each, file=flag) if each.file == "--set" and each.column in keys else each
        for each in error.problems
    )


def _changes(changes: Mapping[str, Any]) -> Mapping[str, Any]:
    if "seed" in map(str.casefold, changes):
        remedy = "Use --seed, or vary planning.seed for the solver's"
        raise InputError(
            Problem("Every policy meets the same seeds, so `seed` cannot be varied", remedy, "--vary")
        )
    return Overrides().plus(None, changes, ()).set


def _split(text: str) -> tuple[str, list[Any]]:
    """KEY=A,B. A comma inside quotes or brackets parts nothing."""
    key, _, listed = text.partition("=")
    values, depth = [""], 0
    for token in re.findall(r'"[^"]*"|.', listed, flags=re.DOTALL):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and not depth:
            values.append("")
        else:
            values[-1] += token
    if not key.strip() or not all(value.strip() for value in values):
        remedy = "Write it like quarantine.rooms=4000,6000"
        raise InputError(Problem(f"{quote(text)} is not KEY=A,B", remedy, "--vary", value=text))
    if any(re.fullmatch(r"0\d\d", value) for value in values[1:]):
        remedy = "A comma parts two values, so write 4000 and not 4,000"
        raise InputError(Problem(f"{quote(text)} seems to separate thousands", remedy, "--vary", value=text))
    return key.strip(), [read_value(value) for value in values]
