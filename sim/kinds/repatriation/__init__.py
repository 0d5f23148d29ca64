"""Bringing stranded people home, re-planned over a rolling window."""
