"""An output's findings in plain sentences."""

from homebound.sim.results.output import Output


def answers(output: Output) -> list[str]:
    return [f"{key}: {value}" for key, value in output.summary.items() if not isinstance(value, list | dict)]
