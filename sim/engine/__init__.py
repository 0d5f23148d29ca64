"""The SimPy world, which flies aircraft and carries people for every kind of scenario."""
