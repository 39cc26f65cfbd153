"""The kernels of the distance: searches for the lightest words that flip no check.

`clusters` suits sparse checks, and `lookahead` spares it its last levels. `combinations` suits
dense checks, and `odd_cycles` graphs. `lifting` takes the words of a smaller model back to the
whole, for which `detector_parts` finds the bases. All report through `tallies` and `word_list`.
"""
