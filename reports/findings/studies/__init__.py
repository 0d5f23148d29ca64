"""The sentences of each kind of study."""
