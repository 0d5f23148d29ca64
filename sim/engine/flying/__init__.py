"""What an aircraft does: board, leave, hold or divert, and land."""
