"""Approximate contraction: a sweep over the detectors that keeps only a tensor's heavy entries.

Start with `beam`. `faults` is its problem. `steps` lays it out for one order of the detectors,
which `schedule` searches for. The kernel in `sweep` takes eight shots through those steps:
`messages` foretells what the later faults will cost, `moves` makes new `states` of old ones, and
the light ones are dropped. `widening` sweeps both ways, and again with a wider beam wherever the
two disagree. In a long
circuit it does so only within `windows`.
"""
