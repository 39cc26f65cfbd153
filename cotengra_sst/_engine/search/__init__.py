"""Finding contraction trees that are cheap under the SST cost."""
