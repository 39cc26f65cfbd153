"""The maximum-likelihood decoder: the contraction, on probabilities.

Start with `decoder`, which checks the user's `shots` and hands them to the `method` of its
`choice`. All three work on the faults that `noisy_faults` makes of a code with its noise, or takes
from an error model.

`exact_decoder` sums all errors. It lays the faults out as `sites`, which fall into independent
parts; `planning` finds a tree for each `part`. `marginal_decoder` goes back down such a tree, and
`beam_decoder` runs the engine's beam.
"""
