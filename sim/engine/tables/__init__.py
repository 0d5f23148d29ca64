"""The log and the last state, as the tables of a run folder."""
