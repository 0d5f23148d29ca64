"""The two CP-SAT models of the exact method: a relaxation without times, and the day in full."""
