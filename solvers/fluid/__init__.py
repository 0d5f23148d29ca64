"""A repatriation as a linear programme, in which people are a fluid."""
