"""The search for the best codes of a family.

Start with `search`. Workers run the family's batches, which propose *candidates*: codes with a
bound on how good they can be. One of the `rankings` then proves only the candidates that could win.
"""
