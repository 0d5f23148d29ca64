"""One day of a humanitarian air service."""
