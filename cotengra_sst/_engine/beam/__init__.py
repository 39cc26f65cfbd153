"""Approximate contraction: a sweep over the detectors that keeps only a tensor's heavy entries.

docs/architecture.md works through an example. Start with `beam`, which takes the `baseline` out of
the faults and has `repair` drive the sweeps.

`steps` lays the faults out for one `order` of the detectors. `sweep` sets up the `kernel`, which
takes eight shots at a time through the steps: `messages` foretells what the later faults will cost,
`moves` makes new `states` of old ones, and the light ones are dropped. A later sweep keeps the
`incumbent`, the best error so far, alive. In a long circuit it runs only within `windows`. Errors
that are `outliers` get one more sweep, after an exhaustive search for one of `few_faults`.
"""
