"""The package's one import of quimb, which is slow. Import this only where a network is made."""

from cotengra_sst._base.kernel_cache import tolerant_caches

with tolerant_caches():
    from quimb.tensor import Tensor, TensorNetwork

__all__ = ["Tensor", "TensorNetwork"]
