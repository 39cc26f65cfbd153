"""Smaller error models that bound the distance of a circuit.

Any sums of its detectors give a lower bound (`Faults.summed`), and any of its faults an upper one
(`Faults.only`). `bases` and `rounds` only guess which sums lose little, so a wrong guess costs time
and never truth.
"""
