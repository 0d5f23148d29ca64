"""Dial-a-flight: from a snapshot to each day's problem, and from its routes back to trips."""
