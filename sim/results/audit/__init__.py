"""Recounting a run from its stored tables, with no code from the engine or any solver."""
