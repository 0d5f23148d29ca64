"""The functions that `homebound` exports, one module for each command."""
