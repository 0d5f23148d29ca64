"""Repairing a schedule after a disruption, by retiming, swapping and cancelling whole trips."""
