"""One phase, which has no clock: from a scenario to the problem, and from a plan to tables and words."""
