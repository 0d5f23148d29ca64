"""Repairing a schedule after a disruption."""
