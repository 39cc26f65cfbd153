"""Rates too rare for plain shots: follow failures down from a noise at which they are common.

docs/methods.md has the method. An error is a `bags` of hits. A `descent` takes a population of
failing bags through the `levels` of noise, and `weak_spots` feeds it the light failures that it
would not meet. `estimate` runs many descents, and `spread` makes an error bar of them.
"""
