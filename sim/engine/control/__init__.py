"""Asking planners for plans, checking them, and putting them in force."""
