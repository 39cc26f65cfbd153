"""Legos as quimb tensors, and networks of them."""
