"""Internal. Optimisation as pure functions: `method(problem, *, budget, seed, start=None) -> Result`."""
