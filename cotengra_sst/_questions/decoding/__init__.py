"""The maximum-likelihood decoder: the contraction, on probabilities.

Start with `decoder`, which checks the user's `shots` and hands them to one of two methods. Both
work on the faults that `noisy_faults` makes of a code with its noise, or takes from an error model.

`exact_decoder` sums all errors. It lays the faults out as `sites`, which fall into independent
parts; `planning` finds a tree for each `part`. `beam_decoder` runs the engine's beam.
"""
