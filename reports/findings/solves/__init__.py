"""The findings of a single solve, from its stored figures."""
