"""What happens to a run from outside: people come and go, and news is announced."""
