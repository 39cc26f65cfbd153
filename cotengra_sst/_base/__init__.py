"""What every wing uses, with no knowledge of codes.

`errors` has the exceptions that users catch, and `checks` the checks of their arguments. `jit` says
how kernels are compiled. `timing` is the model of time behind every plan, and `deadline` carries
``max_seconds``.
"""
