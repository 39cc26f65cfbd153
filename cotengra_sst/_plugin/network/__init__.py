"""Legos as quimb tensors, and networks of them.

Start with `tensors` and `lego_network`. Only they load quimb, through `quimb_tensors`, so other
wings import them where a network is made and not before. The rest reads a network that is given.
"""
