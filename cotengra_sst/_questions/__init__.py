"""What users ask of a code."""
