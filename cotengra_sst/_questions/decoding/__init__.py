"""The maximum-likelihood decoder and its error rate: the contraction, on probabilities.

Start with `decoder`, which checks the user's `shots` and hands them to one of two methods.

`exact_decoder` sums all errors. A `channel` is a code with its noise, and falls into independent
parts; `planning` finds a tree for each `part`. `estimation` sums or samples their failure rates.

`beam_decoder` runs the engine's beam, and `bracket` samples its rate and a bound on the optimal
one.
"""
