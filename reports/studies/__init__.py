"""A study's sentences and charts."""
