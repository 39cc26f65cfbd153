"""Smaller error models that bound the distance of a circuit.

Any sums of its detectors give a lower bound, and any of its faults an upper one. `faults` does
both. `bases` and `rounds` only guess which sums lose little, so a wrong guess
costs time and never truth.
"""
