"""Enumerators as polynomials, and the kinds of weight that they count."""
