"""Synthetic data from a seed: registrations still to come, and whole scenarios for trials."""
