"""The rolling window of a repatriation."""
