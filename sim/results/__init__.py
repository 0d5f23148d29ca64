"""The run folder, its metrics and its audit, from stored tables alone."""
