"""Counting only the light words of a space."""
