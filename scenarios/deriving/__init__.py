"""From tables as read to cleaned tables: one spelling, defaults, and checks across tables."""
