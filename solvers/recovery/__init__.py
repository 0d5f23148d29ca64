"""Repairing a schedule after a disruption, by retiming, swapping and cancelling whole trips.

`paper` holds `delay`, `fvns` and `sals`; `search` holds `vns`; `proof` holds `exact`.
"""
