"""The automorphisms of a space: found on a graph, and each checked by rank."""
