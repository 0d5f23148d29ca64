"""The command line: flags in, a call to the Python API, words or JSON out."""
