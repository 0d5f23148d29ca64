"""From tables as read to tables that the engine can trust. `steps` gives the order."""
