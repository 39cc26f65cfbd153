"""Linear algebra, symmetries and polynomials."""
