"""One run of a study, alone and in full."""

from dataclasses import replace

from homebound.scenarios.disruptions.disrupt import disruptions_table
from homebound.scenarios.errors import InputError, Problem, listing, quote
from homebound.sim.results.output import Output
from homebound.sim.studies.design import Policy
from homebound.sim.studies.study import MOST_RUNS, Study


def replay(study: Study, run: int, policy: str | None = None) -> Output:
    """`policy` is a name or a position from 1. It may be left out where there is only one."""
    if not 1 <= run <= MOST_RUNS:
        raise InputError(f"--replay is {run}. Give the `run` of a row of runs.csv, from 1.")
    chosen = _chosen(study, policy)
    drawn = study.design.draw(chosen, run)
    output = study.design.simulate(chosen, drawn.scenario, full=True)
    details = {**output.record["details"], "replay": {"run": run, "policy": chosen.name, **drawn.conditions}}
    tables = {**output.tables, "disruptions": disruptions_table(drawn.disruptions, drawn.scenario.calendar)}
    return replace(output, record={**output.record, "details": details}, tables=tables)


def _chosen(study: Study, name: str | None) -> Policy:
    by_name = {policy.name: policy for policy in study.policies}
    known = {str(number): policy for number, policy in enumerate(study.policies, 1)} | by_name
    if name is None and len(by_name) == 1:
        return study.policies[0]
    if name is None or name not in known:
        message = "Say which policy to replay" if name is None else "There is no such policy"
        remedy = f"Give one of {listing(map(quote, by_name), 10)}, or its position from 1"
        remedy = remedy if by_name else "Give it as runs.csv names it"
        raise InputError(Problem(message, remedy, "--policy", value=name))
    return known[name]
