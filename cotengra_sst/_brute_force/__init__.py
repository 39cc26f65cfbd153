"""Counting a space one word at a time."""
