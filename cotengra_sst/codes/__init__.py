"""Families of stabilizer codes."""

from cotengra_sst.codes._families import bivariate_bicycle, hamming, rotated_surface

__all__ = ["bivariate_bicycle", "hamming", "rotated_surface"]
