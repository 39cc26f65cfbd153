"""The SST search in the forms that cotengra takes.

`objective` is ``minimize="sst"``, `methods` has the path finders and the presets, and
`tree_refinement` improves each trial. `trees` explains how they get to see the stabilizers.
"""
