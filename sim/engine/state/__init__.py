"""All that changes during a run. It holds no SimPy object, so it can be stored and started from."""
