"""Each kind of operation's planner: from a snapshot to a solver's arrays and back."""
