"""What every wing uses, with no knowledge of codes.

`errors` has the exceptions that users catch, and `checks` the checks of their arguments. `jit` says
how kernels are compiled, and `kernel_cache` how they are kept. `timing` is the model of time behind
every plan, and `deadline` carries ``max_seconds`` and Ctrl-C.
"""
