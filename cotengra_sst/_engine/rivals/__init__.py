"""Importance sampling of rare failures, from the logical errors that cause them.

A decoder fails on an error E when a *rival* E + L, for some logical error L, is about as likely.
docs/methods.md has the method. Start with `sector`, which projects the faults on the detectors of
one basis. There `growth` samples the logical errors, guided by `potentials`, and `planting` keeps
the promising draws of the `proposal`, which puts half of one into plain noise. `finder` credits
each error to one logical error, which `local_search` makes canonical with the harmless words of
`moves`.
"""
