"""The kinds of row that the contraction loop runs on, one a file."""
