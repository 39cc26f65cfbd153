"""The autoray array that quimb and cotengra contract.

Start with `array`. Its `operations` do no work: they build a `record` of the contraction of its
`pieces`, which `evaluate` hands to the engine when a value is wanted.
"""
