"""Internal. Stored tables to HTML."""
