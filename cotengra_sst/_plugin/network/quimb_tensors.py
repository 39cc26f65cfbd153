"""The package's one import of quimb, which is slow. Import this only where a network is made."""

from cotengra_sst._base.kernel_cache import tolerant_caches
from cotengra_sst._plugin import hooks

with tolerant_caches():
    from quimb.tensor import Tensor, TensorNetwork

hooks.install()
hooks.mark_the_default_of_quimb()

__all__ = ["Tensor", "TensorNetwork"]
