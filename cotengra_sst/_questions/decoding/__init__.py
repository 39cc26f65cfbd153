"""The maximum-likelihood decoder and its error rate: the contraction, on probabilities.

Start with `decoder`. A `channel` is a code with its noise, and falls into independent parts;
`planning` finds a tree for each `part`. `estimation` sums or samples their failure rates.
"""
