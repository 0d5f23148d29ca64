"""A scenario in engine terms, the future included. It never changes, and no planner sees it."""
