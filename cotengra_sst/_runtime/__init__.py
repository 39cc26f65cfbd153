"""Who does the work, and within which limits."""
