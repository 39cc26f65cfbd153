"""The front door: what makes cotengra and quimb work on Quantum LEGO networks.

Start with `hooks`, which `import cotengra_sst` installs in cotengra. `optimizers` has the
objective, the methods and the presets that it registers, and `study` the same search for optuna.
`network` makes legos into quimb tensors, whose data is the autoray `array`.
"""
