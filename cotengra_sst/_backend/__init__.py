"""The sparse enumerator backend: an autoray array that records, and kernels that run it."""
