"""Homebound: a simulator for bringing stranded people home by air."""
