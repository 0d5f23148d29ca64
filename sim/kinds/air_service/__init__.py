"""The kind `air-service`: from a snapshot to each day's problem and back, and `route` for one day."""
