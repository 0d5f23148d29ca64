"""Playing many runs, here or elsewhere, and keeping each as it finishes."""
