"""Intervals and scenario discovery, on plain arrays."""
