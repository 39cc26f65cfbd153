"""`analyze`: the weight enumerators of a code.

Start with `job`. A `problem` falls into a `count` for each independent part, one of the `methods`
does each, and `assembly` multiplies their enumerators into the `result`.
"""
