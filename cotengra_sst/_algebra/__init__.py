"""The mathematics that needs no search.

Start with `gf2.space`: a `Space` is the binary linear space that every question is about.
`symmetry` finds its automorphisms, and `enumerators` has the polynomials that count its words.
"""
