"""Playing the runs that are not saved yet, and reading all of them back."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice

import numpy as np
import pandas as pd

from homebound.sim.studies.design import Design, Policy
from homebound.sim.studies.executors import Executor, Outcome, Trial
from homebound.sim.studies.saved_runs import SavedRuns, policy_key

_FAN = {"p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}


class Runner:
    """Results are always read back as saved, in the order of the runs, so it cannot matter who played them or when."""

    def __init__(
        self,
        design: Design,
        executor: Executor,
        saved_runs: SavedRuns,
        progress: Callable[[int, int], None] | None = None,
    ) -> None:
        self.design, self._executor, self._saved_runs, self._progress = design, executor, saved_runs, progress
        self._keys: dict[str, str] = {}
        self._runs = self._done = self._total = 0
        # The columns that say what was drawn, and how many runs gave each warning.
        self.conditions: dict[str, None] = {}
        self.warnings: Counter[str] = Counter()

    def play(self, policies: Sequence[Policy], runs: int) -> pd.DataFrame:
        """A row for each policy and run. A run that failed before is tried again."""
        self._runs = runs
        self._keys |= {policy.name: policy_key(policy) for policy in policies}
        trials = (Trial(policy, run) for run in range(1, runs + 1) for policy in policies)
        due = [trial for trial in trials if "figures" not in self._saved(trial.policy.name, trial.run)]
        self._total += runs * len(policies)
        self._advance(runs * len(policies) - len(due))
        for trial, outcome in self._outcomes(iter(due)):
            self._saved_runs.save(self._keys[trial.policy.name], trial.run, outcome)
            self._advance(1)
        rows = [self._row(policy.name, run) for policy in policies for run in range(1, runs + 1)]
        return pd.DataFrame(rows)

    def fans(self, policy: Policy) -> pd.DataFrame:
        """The quantiles, over the runs, of each curve at each time."""
        minutes, samples = {}, dict[str, list[np.ndarray]]()
        for run in range(1, self._runs + 1):
            for series, curve in self._saved(policy.name, run).get("curves", {}).items():
                minutes[series] = curve["minutes"]
                samples.setdefault(series, []).append(np.array(curve["values"], dtype=np.float32))
        calendar, parts = self.design.calendar(policy), []
        for series, values in samples.items():
            bands = np.quantile(np.stack(values), list(_FAN.values()), axis=0).astype(float).round(2)
            where = {"policy": policy.name, "series": series, "time": calendar.times(minutes[series])}
            parts.append(pd.DataFrame({**where, **dict(zip(_FAN, bands, strict=True))}))
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()

    def timings(self) -> pd.DataFrame:
        rows = (
            (run, name, *(self._saved(name, run).get(key) for key in ("seconds", "cpu_seconds")))
            for name in self._keys
            for run in range(1, self._runs + 1)
        )
        return pd.DataFrame(rows, columns=["run", "policy", "seconds", "cpu_seconds"]).round(3)

    def _outcomes(self, trials: Iterator[Trial]) -> Iterator[tuple[Trial, Outcome]]:
        playing: dict[Future[Outcome], Trial] = {}
        while True:
            for trial in islice(trials, self._executor.capacity - len(playing)):
                playing[self._executor.submit(trial)] = trial
            if not playing:
                return
            # Windows delivers no Ctrl-C during an endless wait.
            for future in wait(playing, timeout=1, return_when=FIRST_COMPLETED).done:
                yield playing.pop(future), future.result()

    def _row(self, name: str, run: int) -> dict[str, object]:
        outcome = self._saved(name, run)
        self.conditions |= dict.fromkeys(outcome.get("conditions", ()))
        self.warnings.update(outcome.get("warnings", ()))
        return {
            "run": run,
            "seed": self.design.seed(run),
            "policy": name,
            "status": "done" if "figures" in outcome else "failed",
            **outcome.get("figures", {}),
            **outcome.get("conditions", {}),
            "error": outcome.get("error"),
        }

    def _saved(self, name: str, run: int) -> Outcome:
        return self._saved_runs.read(self._keys[name], run) or {}

    def _advance(self, done: int) -> None:
        self._done += done
        if self._progress:
            self._progress(self._done, self._total)
