"""From a code to its enumerators and its distance."""
