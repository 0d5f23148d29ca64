"""The morning plan: from the real state and the last plan, to the next flights and a forecast."""
