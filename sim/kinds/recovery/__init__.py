"""The recovery step that every kind shares: from a snapshot to the recovery solver, and back."""
