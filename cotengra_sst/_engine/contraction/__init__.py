"""From a tree to a schedule, and the one loop that runs it."""
