"""The Numba kernels of the tabu search, and the records that they work on."""
